# Needs Kafka, Redis, KEDA, and a Secret `millrace` with the keys `redis` (its URL) and `tokens`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - deployment.yaml
  - service.yaml
  - disruption-budget.yaml
  - scaling.yaml

images:
  - name: millrace
    newTag: 0.1.0

configMapGenerator:
  - name: millrace
    literals:
      # KEDA reads this too, from its own namespace, so give full host names.
      - MILLRACE_KAFKA=kafka.kafka.svc:9092
      # scaling.yaml spells out the cluster's name, and allows one worker for each partition.
      - MILLRACE_CLUSTER=millrace
      - MILLRACE_PARTITIONS=12
      - MILLRACE_SHUTDOWN_GRACE=15s
