document: { dsl: 1.0.3, namespace: bench, name: one-task, version: 1.0.0 }
do:
  - add: { set: { n: "${ .n + 1 }" } }
