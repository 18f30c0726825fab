document: { dsl: 1.0.3, namespace: bench, name: orders, version: 1.0.0 }
schedule: { on: { one: { with: { type: bench.placed } } } }
input: { from: ".[0].data" }
do:
  - awaitShipment:
      listen:
        to:
          one:
            with: { type: bench.shipped }
            correlate: { order: { from: .data.order, expect: "${ .order }" } }
  - announce:
      emit: { event: { with: { source: "https://bench.invalid", type: bench.finished, data: "${ .[0] }" } } }
