id: fulfilment
name: Ship from stock, or pass the order to a supplier
version: "1.0"
specVersion: "0.8"
start: Look up stock
dataInputSchema: classpath:schemas/order.json

functions:
  - name: log
    type: custom
    operation: sysout
  - name: sendOrder
    operation: specs/supplier.yaml#sendOrder

states:
  # An item whose number has a 0 in it stands for one that is in stock.
  - name: Look up stock
    type: operation
    actions:
      - functionRef:
          refName: log
          arguments:
            message: '"Looking up item \(.item)"'
        actionDataFilter:
          results: '{inventory: (.item | contains("0"))}'
    transition: Choose

  - name: Choose
    type: switch
    dataConditions:
      - condition: .inventory
        transition: Pack
    defaultCondition:
      transition: Pass on

  - name: Pack
    type: inject
    data:
      shippedBy: warehouse
    end: true

  - name: Pass on
    type: operation
    actions:
      - functionRef:
          refName: sendOrder
          arguments:
            supplier-id: $SECRET.shop.supplier
            content: .orderId
    stateDataFilter:
      output: '. + {shippedBy: "supplier"}'
    end: true
