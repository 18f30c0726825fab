document: { dsl: 1.0.3, namespace: office, name: invoice, version: 1.0.0 }
do:
  - draft:
      set: { total: 10, stage: drafted }
  - tax:
      set: '${ . + { total: 12, stage: "taxed" } }'
  - book:
      call: http
      with: { method: get, endpoint: https://ledger.example.com/entries }
