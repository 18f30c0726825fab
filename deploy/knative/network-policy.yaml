# Whoever reaches the port can deploy and run workflows. Label your clients, and add Prometheus's namespace.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: millrace
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: millrace
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: knative-eventing
        - podSelector:
            matchLabels:
              millrace-client: "true"
      ports:
        - port: http
