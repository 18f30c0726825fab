# An order arrives as an event, is checked against the stock, and waits up to three days to be shipped or cancelled.
document:
  dsl: 1.0.3
  namespace: shop
  name: order
  version: 1.0.0
  title: Fulfil an order

schedule:
  on:
    one:
      with:
        type: com.example.order.placed

input:
  from: .[0].data

do:
  - checkStock:
      try:
        - getStock:
            call: http
            with:
              method: get
              endpoint: https://stock.example.com/items/{sku}
      catch:
        when: .status >= 500
        retry:
          delay: PT1S
          backoff:
            exponential: {}
          limit:
            attempt:
              count: 5

  - decide:
      switch:
        - inStock:
            when: .available >= $context.quantity
            then: awaitShipment
        - otherwise:
            then: reject

  - reject:
      set:
        outcome: rejected
      then: announce

  - awaitShipment:
      try:
        - hear:
            listen:
              read: envelope
              to:
                any:
                  - with:
                      type: com.example.order.shipped
                    correlate: &sameOrder
                      orderId:
                        from: .data.orderId
                        expect: ${ $context.orderId }
                  - with:
                      type: com.example.order.cancelled
                    correlate: *sameOrder
            timeout:
              after:
                days: 3
            output:
              as: '.[0] | .data + { outcome: (.type | ltrimstr("com.example.order.")) }'
      catch:
        errors:
          with:
            status: 408
        do:
          - expire:
              set:
                outcome: expired

  - announce:
      emit:
        event:
          with:
            source: https://shop.example.com/orders
            type: com.example.order.finished
            subject: ${ $context.orderId }
            data: "${ { orderId: $context.orderId } + . }"

output:
  as: .data
