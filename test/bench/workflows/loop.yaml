document: { dsl: 1.0.3, namespace: bench, name: loop, version: 1.0.0 }
do:
  - repeat:
      for: { in: "[range(.times)]" }
      do: [{ add: { set: { n: "${ .n + 1 }" } } }]
