# It is of the installation's default class, which may keep events in memory only.
apiVersion: eventing.knative.dev/v1
kind: Broker
metadata:
  name: millrace
spec:
  # A worker answers 503 while Kafka is away, and 429 when it is overloaded.
  delivery:
    retry: 10
    backoffPolicy: exponential
    backoffDelay: PT0.5S
