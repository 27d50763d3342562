# `docker compose up` serves on this machine's loopback only. More workers: `--scale worker=4`.
# Before you publish the port any wider, set AISLEWAY_API_KEYS and POSTGRES_PASSWORD, in `.env` for example.
# `--profile bridge` adds an MQTT broker, and a bridge for AISLEWAY_ROADMAP. Set MQTT_PASSWORD for it,
# MQTT_HOST so that vehicles can reach it, and with API keys, AISLEWAY_API_KEY. See docs/vda5050.md.
name: aisleway

x-aisleway: &aisleway
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s

x-settings: &settings
  AISLEWAY_DATABASE_URL: postgresql://aisleway@postgres/aisleway
  PGPASSWORD: ${POSTGRES_PASSWORD:-aisleway}
  AISLEWAY_MAX_QUEUED_JOBS: ${AISLEWAY_MAX_QUEUED_JOBS:-}
  AISLEWAY_JOB_MEMORY_MB: ${AISLEWAY_JOB_MEMORY_MB:-}
  AISLEWAY_TABLE_MEMORY_MB: ${AISLEWAY_TABLE_MEMORY_MB:-}
  AISLEWAY_KEEP_JOBS_HOURS: ${AISLEWAY_KEEP_JOBS_HOURS:-}
  AISLEWAY_LOG_LEVEL: ${AISLEWAY_LOG_LEVEL:-}

services:
  postgres:
    image: postgres:16
    restart: unless-stopped
    command: [postgres, -c, max_connections=300]
    environment:
      POSTGRES_USER: aisleway
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-aisleway}
    networks: [database]
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=aisleway]
      interval: 2s
      retries: 30

  # The image reads POSTGRES_PASSWORD only when it makes the database. This sets it at every `up`, over
  # the server's own loopback, which the image trusts.
  password:
    image: postgres:16
    network_mode: service:postgres
    entrypoint:
      - sh
      - -ec
      - |
        psql --host=127.0.0.1 --username=aisleway --quiet --set=ON_ERROR_STOP=1 <<'END'
        \getenv password POSTGRES_PASSWORD
        ALTER ROLE aisleway PASSWORD :'password';
        END
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-aisleway}
    depends_on:
      postgres: {condition: service_healthy}

  api:
    <<: *aisleway
    # It must listen on the container's network; the published port is what keeps it private.
    command: [serve, --host=0.0.0.0, --workers=0, --allow-no-keys]
    environment:
      <<: *settings
      AISLEWAY_API_KEYS: ${AISLEWAY_API_KEYS:-}
      AISLEWAY_READ_ONLY_API_KEYS: ${AISLEWAY_READ_ONLY_API_KEYS:-}
      # The names by which other containers reach it, then your own.
      AISLEWAY_ALLOWED_HOSTS: api,aisleway,${COMPOSE_PROJECT_NAME}-api-1,host.docker.internal,${AISLEWAY_ALLOWED_HOSTS:-}
      AISLEWAY_DEMO: ${AISLEWAY_DEMO:-true}
    networks:
      default: {aliases: [aisleway]}
      database:
    ports:
      - 127.0.0.1:${AISLEWAY_PORT:-8000}:8000
    depends_on:
      password: {condition: service_completed_successfully}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 5s
      start_period: 3m

  worker:
    <<: *aisleway
    command: [worker, --workers=2, --heartbeat-file=/tmp/heartbeat]
    environment: *settings
    networks: [database]
    depends_on:
      api: {condition: service_healthy}
    healthcheck:
      test: [CMD-SHELL, "find /tmp/heartbeat -mmin -1 | grep -q ."]
      interval: 10s
      start_period: 3m

  broker:
    profiles: [bridge]
    image: eclipse-mosquitto:2
    restart: unless-stopped
    # The password goes through a pipe, so that no command line shows it.
    entrypoint:
      - sh
      - -ec
      - |
        rm -rf /tmp/broker; mkdir -m 700 /tmp/broker; cd /tmp/broker; umask 077
        printf '%s\n' "$$MQTT_PASSWORD" "$$MQTT_PASSWORD" | mosquitto_passwd -c passwords aisleway > /dev/null
        printf '%s\n' 'listener 1883' "password_file $$PWD/passwords" 'max_packet_size 2000000' 'set_tcp_nodelay true' \
          'persistence true' 'persistence_location /mosquitto/data/' 'autosave_interval 10' > conf
        exec mosquitto -c conf
    user: mosquitto
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:-aisleway}
    # Vehicles send their factsheets once, as retained messages.
    volumes:
      - broker:/mosquitto/data
    ports:
      - ${MQTT_HOST:-127.0.0.1}:${MQTT_PORT:-1883}:1883

  bridge:
    <<: *aisleway
    profiles: [bridge]
    command: [bridge, "--broker=mqtt://broker:1883", "--url=http://api:8000", --metrics-port=8001]
    environment:
      AISLEWAY_ROADMAP: ${AISLEWAY_ROADMAP:-demo}
      AISLEWAY_API_KEY: ${AISLEWAY_API_KEY:-}
      AISLEWAY_BROKER_USER: aisleway
      AISLEWAY_BROKER_PASSWORD: ${MQTT_PASSWORD:-aisleway}
      AISLEWAY_INTERFACE: ${AISLEWAY_INTERFACE:-}
      AISLEWAY_VEHICLE_TYPE: ${AISLEWAY_VEHICLE_TYPE:-}
      AISLEWAY_MAP_ID: ${AISLEWAY_MAP_ID:-}
      AISLEWAY_TOLERANCE: ${AISLEWAY_TOLERANCE:-}
      AISLEWAY_DEVIATION: ${AISLEWAY_DEVIATION:-}
      AISLEWAY_ACTION_ROOM: ${AISLEWAY_ACTION_ROOM:-}
      AISLEWAY_STITCHED_ACTIONS: ${AISLEWAY_STITCHED_ACTIONS:-}
      AISLEWAY_KNOWS_CURVES: ${AISLEWAY_KNOWS_CURVES:-}
      AISLEWAY_TAKES_TRANSPORTS: ${AISLEWAY_TAKES_TRANSPORTS:-}
      AISLEWAY_SILENCE: ${AISLEWAY_SILENCE:-}
      AISLEWAY_HORIZON: ${AISLEWAY_HORIZON:-}
      AISLEWAY_CLIENT_ID: ${AISLEWAY_CLIENT_ID:-}
      AISLEWAY_LOG_LEVEL: ${AISLEWAY_LOG_LEVEL:-}
    depends_on:
      api: {condition: service_healthy}
      broker: {condition: service_started}
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8001/healthz')"]
      interval: 10s
      start_period: 30s

networks:
  default:
  database:
    internal: true

volumes:
  postgres:
  broker:
