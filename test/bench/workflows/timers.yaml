document: { dsl: 1.0.3, namespace: bench, name: timers, version: 1.0.0 }
schedule: { on: { one: { with: { type: bench.alarm } } } }
input: { from: ".[0].data" }
do:
  - sleep: { wait: '${ "PT\([.due - now * 1000, 0] | max | round / 1000)S" }' }
  - measure: { set: { lateMs: "${ now * 1000 - .due | round }" } }
