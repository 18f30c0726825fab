# Workers have no identity, and their disks are caches. The number of replicas is left to scaling.yaml.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: millrace
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: millrace
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: millrace
      annotations:
        # The scrape job must send a bearer token that has the role `read`.
        prometheus.io/scrape: "true"
        prometheus.io/port: "8080"
    spec:
      # 5 s of preStop, twice MILLRACE_SHUTDOWN_GRACE, 3 s for spans and 3 s for requests, with some to spare.
      terminationGracePeriodSeconds: 50
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: millrace
      containers:
        - name: worker
          image: millrace
          args: [serve]
          envFrom:
            - configMapRef:
                name: millrace
          env:
            - name: MILLRACE_REDIS
              valueFrom:
                secretKeyRef: { name: millrace, key: redis }
            - name: MILLRACE_TOKENS
              valueFrom:
                secretKeyRef: { name: millrace, key: tokens }
          ports:
            - name: http
              containerPort: 8080
          # The port opens before recovery and stays open while Kafka is away, so neither gets a worker restarted.
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 1
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          lifecycle:
            # The Service stops sending requests before the drain begins.
            preStop:
              exec:
                command: [sleep, "5"]
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: cache, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: cache, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
