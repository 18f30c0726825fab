document: { dsl: 1.0.3, namespace: bench, name: calls, version: 1.0.0 }
do:
  - first: &addOne
      call: http
      with: { method: post, endpoint: "http://stub.invalid/", body: "${ . }" }
  - second: *addOne
  - third: *addOne
