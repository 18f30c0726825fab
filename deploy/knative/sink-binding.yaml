# Gives the workers K_SINK, to which they post the events that workflows emit.
apiVersion: sources.knative.dev/v1
kind: SinkBinding
metadata:
  name: millrace
spec:
  subject:
    apiVersion: apps/v1
    kind: Deployment
    name: millrace
  sink:
    ref:
      apiVersion: eventing.knative.dev/v1
      kind: Broker
      name: millrace
