# The workers of ../kubernetes, taking events from a Knative Broker and emitting to it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - ../kubernetes
  - broker.yaml
  - trigger.yaml
  - sink-binding.yaml
  - network-policy.yaml

patches:
  - path: anonymous.yaml
