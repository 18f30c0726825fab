document: { dsl: 1.0.3, namespace: bench, name: steps, version: 1.0.0 }
do:
  - first: &addOne { set: { n: "${ .n + 1 }" } }
  - second: *addOne
  - third: *addOne
  - fourth: *addOne
  - fifth: *addOne
  - sixth: *addOne
  - seventh: *addOne
  - eighth: *addOne
  - ninth: *addOne
  - tenth: *addOne
