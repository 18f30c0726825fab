id: order
name: Order, from its event to its shipping
version: "1.0"
specVersion: "0.8"
start: Await order

events:
  - name: ordered
    type: OrderEventType
    source: Client
    correlation:
      - contextAttributeName: orderid
  - name: shipped
    type: ShippingEventType
    source: Shipper
    correlation:
      - contextAttributeName: orderid
  - name: notice
    kind: produced
    type: NoticeEventType

states:
  - name: Await order
    type: event
    onEvents:
      - eventRefs: [ordered]
    transition: Fulfil

  - name: Fulfil
    type: operation
    actions:
      - subFlowRef: fulfilment
    transition: Await shipping

  - name: Await shipping
    type: event
    onEvents:
      - eventRefs: [shipped]
    end:
      produceEvents:
        - eventRef: notice
          data: "{orderId, shippedBy, tracking}"
