# Two replicas of the control plane behind a proxy, on Postgres and NATS. docs/install.md lists the variables.

x-confined: &confined
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']

x-postern: &postern
  <<: *confined
  build: { context: .., dockerfile: docker/Dockerfile, target: control-plane }

x-replica: &replica
  <<: *postern
  restart: unless-stopped
  stop_grace_period: 30s
  networks: [front, back]
  depends_on:
    store: { condition: service_healthy }
    nats: { condition: service_started }
  environment:
    DATABASE_URL: postgres://postern:${POSTERN_STORE_PASSWORD:?make one with openssl rand -hex 24}@store/postern
    NATS_URL: tls://nats:4222
    POSTERN_SECRET: ${POSTERN_SECRET:?make one with openssl rand -hex 32}
    POSTERN_ADMIN_KEY: ${POSTERN_ADMIN_KEY:-}
    POSTERN_PUBLIC_URL: ${POSTERN_PUBLIC_URL:-http://localhost:7480}
    POSTERN_TUNNEL_URL: grpcs://${POSTERN_HOST:?the name at which agents reach this machine}:7481
    POSTERN_NATS_PUBLIC_URL: tls://${POSTERN_HOST}:4222
    # Docker's own networks, where nginx is. Otherwise everybody would count as one client, and share its limits.
    POSTERN_TRUSTED_PROXIES: ${POSTERN_TRUSTED_PROXIES:-172.16.0.0/12}
    # Passed on when they are set.
    POSTERN_LOG_LEVEL:
    POSTERN_METRICS_TOKEN:
    POSTERN_ALLOW_PRIVATE_URLS:
    POSTERN_REDISCOVER_SECONDS:
    POSTERN_TUNNEL_MAX_AGE:
    POSTERN_WORKSPACE_REQUESTS_PER_MINUTE:
    POSTERN_WORKSPACE_TOKENS_PER_DAY:
    POSTERN_WORKSPACE_TOKENS_PER_MONTH:
    POSTERN_TOTAL_TOKENS_PER_DAY:
    POSTERN_TOTAL_TOKENS_PER_MONTH:
    POSTERN_IP_OPEN_REQUESTS_PER_MINUTE:
    POSTERN_IP_AUTH_FAILURES_PER_MINUTE:
    NL_DEFAULT_PROVIDER:
    OPENAI_API_KEY:
    OPENAI_BASE_URL:
    OPENAI_MODEL:
    OPENAI_EMBEDDING_MODEL:
    OPENAI_PROMPT_TOKENS:
    OPENAI_TIMEOUT_MS:
    ANTHROPIC_API_KEY:
    ANTHROPIC_BASE_URL:
    ANTHROPIC_MODEL:
    ANTHROPIC_EMBEDDING_MODEL:
    ANTHROPIC_PROMPT_TOKENS:
    ANTHROPIC_TIMEOUT_MS:
    GEMINI_API_KEY:
    GEMINI_BASE_URL:
    GEMINI_MODEL:
    GEMINI_EMBEDDING_MODEL:
    GEMINI_PROMPT_TOKENS:
    GEMINI_TIMEOUT_MS:
    OLLAMA_API_KEY:
    OLLAMA_URL:
    OLLAMA_MODEL:
    OLLAMA_EMBEDDING_MODEL:
    OLLAMA_PROMPT_TOKENS:
    OLLAMA_TIMEOUT_MS:

x-postgres: &postgres
  image: postgres:17-alpine
  restart: unless-stopped
  healthcheck:
    # Over TCP, which the server opens only once it is set up.
    test: [CMD, pg_isready, --host, 127.0.0.1]
    interval: 3s
    retries: 20

services:
  proxy:
    <<: *confined
    image: nginxinc/nginx-unprivileged:1.28-alpine
    restart: unless-stopped
    volumes: ['./nginx.conf:/etc/nginx/nginx.conf:ro']
    ports:
      # The API is plain HTTP, so by default only this machine, and the TLS proxy on it, can reach it.
      - ${POSTERN_API_BIND:-127.0.0.1}:7480:7480
      - 7481:7481
      - 4222:4222
    networks:
      front:
      outside: { aliases: ['${POSTERN_HOST}'] }
    depends_on:
      postern-1: { condition: service_healthy }
      postern-2: { condition: service_healthy }

  postern-1: *replica
  postern-2: *replica

  store:
    <<: *postgres
    networks: [back]
    volumes: ['store:/var/lib/postgresql/data']
    environment:
      POSTGRES_USER: postern
      POSTGRES_PASSWORD: ${POSTERN_STORE_PASSWORD}

  nats-config:
    <<: *postern
    command: [nats-config, --out, /data]
    network_mode: none
    volumes: ['nats:/data']
    environment:
      POSTERN_SECRET: ${POSTERN_SECRET}

  nats:
    <<: *confined
    image: nats:2.11-alpine
    restart: unless-stopped
    # The owner of the key that nats-config writes.
    user: '1000:1000'
    command: [--config, /data/nats.conf]
    networks: [front]
    volumes: ['nats:/data:ro']
    depends_on:
      nats-config: { condition: service_completed_successfully }

  # A customer's side: only the agent shares a network with the database, and it reaches only the proxy.
  agent:
    <<: *confined
    profiles: [sample]
    build: { context: .., dockerfile: docker/Dockerfile, target: agent }
    restart: unless-stopped
    stop_grace_period: 30s
    command: [--local-only, --database, 'library=postgres://reader:reader@sample/library']
    networks: [outside, private]
    environment:
      POSTERN_AGENT_TOKEN: ${POSTERN_AGENT_TOKEN:-}
    depends_on:
      sample: { condition: service_healthy }

  sample:
    <<: *postgres
    profiles: [sample]
    networks: [private]
    volumes: ['./sample.sql:/docker-entrypoint-initdb.d/sample.sql:ro']
    environment:
      POSTGRES_DB: library
      POSTGRES_PASSWORD: sample

networks:
  front:
  outside:
  back: { internal: true }
  private: { internal: true }

volumes:
  store:
  nats:
