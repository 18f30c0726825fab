# Two workers that serve examples/order, on 127.0.0.1:8080 and :8081. For trying out: nothing here has a password.
name: millrace

x-worker: &worker
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  # The stock stand-in listens on loopback, so each worker has one of its own.
  entrypoint: [sh, -c]
  command:
    - node /workflows/stock.mjs 8090 & exec millrace serve /workflows/order.yaml --allow-anonymous
  environment:
    MILLRACE_KAFKA: kafka:29092
    MILLRACE_REDIS: redis://redis:6379
    MILLRACE_REWRITE: https://stock.example.com=http://127.0.0.1:8090
    MILLRACE_SHUTDOWN_GRACE: 5s
  volumes:
    - ./examples/order:/workflows:ro
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 20s
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:8080/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
    interval: 5s
    start_period: 60s
  depends_on:
    kafka: { condition: service_healthy }
    redis: { condition: service_healthy }

services:
  worker-1:
    <<: *worker
    ports: ["127.0.0.1:8080:8080"]

  worker-2:
    <<: *worker
    ports: ["127.0.0.1:8081:8080"]

  kafka:
    image: apache/kafka:4.4.0
    ports: ["127.0.0.1:9092:9092"]
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INTERNAL
      KAFKA_LISTENERS: INTERNAL://:29092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INTERNAL://kafka:29092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INTERNAL:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: 1
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: 1
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: 0
    volumes:
      - kafka:/var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:29092", --list]
      interval: 10s
      timeout: 20s
      start_period: 60s

  # It needs no volume: what it holds is rebuilt from the journal.
  redis:
    image: redis:7
    command: [redis-server, --maxmemory-policy, noeviction, --save, ""]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  kafka:
