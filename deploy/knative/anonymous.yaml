# A Trigger cannot send a static token, so network-policy.yaml guards the API instead.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: millrace
spec:
  template:
    spec:
      containers:
        - name: worker
          env:
            - name: MILLRACE_TOKENS
              $patch: delete
            - name: MILLRACE_ALLOW_ANONYMOUS
              value: "true"
