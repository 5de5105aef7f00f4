# The agent on Kubernetes. It needs no Service, since it only dials out. First store its token:
#   kubectl create secret generic postern-agent --from-file=token=./token
apiVersion: v1
kind: ConfigMap
metadata:
  name: postern-agent
data:
  # Databases and policy: see docs/agent.md. Each further key of the secret is a file beside the token.
  agent.yaml: |
    token: { file: /run/secrets/postern/token }
    auditLog: '-'
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: postern-agent
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: postern-agent }
  template:
    metadata:
      labels: { app.kubernetes.io/name: postern-agent }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: agent
          # Build the image from docker/Dockerfile, and name your own registry here.
          image: registry.example.com/postern-agent:0.1.0
          args: [--config, /etc/postern-agent/agent.yaml, --health-host, 0.0.0.0]
          # Ready means connected. Alive means only listening: a restart would not bring the control plane back.
          readinessProbe:
            httpGet: { path: /, port: 7482 }
          livenessProbe:
            tcpSocket: { port: 7482 }
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: config, mountPath: /etc/postern-agent, readOnly: true }
            - { name: secret, mountPath: /run/secrets/postern, readOnly: true }
      volumes:
        - name: config
          configMap: { name: postern-agent }
        - name: secret
          secret: { secretName: postern-agent, defaultMode: 288 } # 0440
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: postern-agent
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: postern-agent }
---
# Nothing may connect to the agent. The node's own probes are exempt.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: postern-agent
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: postern-agent }
  policyTypes: [Ingress]
