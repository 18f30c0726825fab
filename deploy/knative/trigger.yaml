apiVersion: eventing.knative.dev/v1
kind: Trigger
metadata:
  name: millrace
spec:
  broker: millrace
  # What workflows emit has reached the workflows that listen for it already.
  filters:
    - cesql: NOT (EXISTS millracefrom)
  subscriber:
    ref:
      apiVersion: v1
      kind: Service
      name: millrace
    uri: /
