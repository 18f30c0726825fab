apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: millrace
spec:
  scaleTargetRef:
    name: millrace
  # Never zero: a timer that falls due makes no lag.
  minReplicaCount: 2
  maxReplicaCount: 12
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Each change moves partitions, which their new worker has to recover.
        scaleDown:
          stabilizationWindowSeconds: 600
          policies:
            - { type: Pods, value: 1, periodSeconds: 120 }
  triggers:
    - type: kafka
      metadata:
        bootstrapServersFromEnv: MILLRACE_KAFKA
        consumerGroup: millrace.workers
        topic: millrace.commands
        lagThreshold: "5000"
        offsetResetPolicy: earliest
    - type: kafka
      metadata:
        bootstrapServersFromEnv: MILLRACE_KAFKA
        consumerGroup: millrace.input
        topic: millrace.events.in
        lagThreshold: "5000"
        offsetResetPolicy: earliest
