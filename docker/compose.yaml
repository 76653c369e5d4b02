# The exchange, and a bot that reads its multicast feed and trades. The bot's exit code is the result:
#   docker compose -f docker/compose.yaml up --build --exit-code-from bot
# The exchange with Prometheus and Grafana:
#   docker compose -f docker/compose.yaml --profile monitoring up --build
name: venuesim

x-venuesim: &venuesim
  build:
    context: ..
    dockerfile: docker/Dockerfile
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  exchange:
    <<: *venuesim
    environment:
      VENUESIM_DATA_DIR: /data  # to copy out for venuesim replay
    ports:
      - "127.0.0.1:8080:8080"  # dashboard and API
      - "127.0.0.1:9878:9878"  # FIX
      - "127.0.0.1:30301:30301"  # the feed over TCP, since multicast cannot be published

  bot:
    <<: *venuesim
    entrypoint: [python, examples/simplefix_bot.py]
    command: [--symbol, AAPL]
    environment:
      VENUESIM_URL: http://exchange:8080
    healthcheck:
      disable: true  # the image's check is for an exchange
    depends_on:
      exchange:
        condition: service_healthy

  prometheus:
    profiles: [monitoring]
    image: prom/prometheus:v2.53.0
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
    ports:
      - "127.0.0.1:9090:9090"

  grafana:
    profiles: [monitoring]
    image: grafana/grafana:11.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/venuesim.json
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/venuesim.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/venuesim.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/venuesim.json:ro
    ports:
      - "127.0.0.1:3000:3000"
    depends_on: [prometheus]
