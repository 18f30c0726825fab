# Two calls, a timer and two correlated events. A parcel that was heard twice would show in the output.
document: { dsl: 1.0.3, namespace: shop, name: order, version: 1.0.0 }

schedule:
  on: { one: { with: { type: order.placed } } }

input:
  from: .[0].data

do:
  - reserve:
      call: http
      with: { method: post, endpoint: "https://shop.example.com/reserve", body: "${ {orderId} }" }
      export: { as: "$context + ." }
  - coolOff:
      wait: PT1S
  - firstParcel:
      listen: &parcel
        to:
          one:
            with: { type: order.shipped }
            correlate:
              orderId: { from: .data.orderId, expect: "${ $context.orderId }" }
      export: { as: "$context + {parcels: [.[0].parcel]}" }
  - secondParcel:
      listen: *parcel
      export: { as: "$context + {parcels: ($context.parcels + [.[0].parcel] | sort)}" }
  - charge:
      call: http
      with: { method: post, endpoint: "https://shop.example.com/charge", body: "${ $context | {orderId} }" }
      output: { as: "$context + ." }
  - announce:
      emit:
        event:
          with: { source: "https://shop.example.com", type: order.finished, data: "${ . }" }

output:
  as: .data
