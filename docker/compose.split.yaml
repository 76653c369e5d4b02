# The symbols split over two exchanges, each a feed unit of its own, and a bot that trades on both:
#   docker compose -f docker/compose.split.yaml up --build --exit-code-from bot
name: venuesim-split

x-venuesim: &venuesim
  build:
    context: ..
    dockerfile: docker/Dockerfile
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  unit1:
    <<: *venuesim
    command: [serve, --config, config/docker-unit1.toml]
    ports:
      - "127.0.0.1:8080:8080"
      - "127.0.0.1:9878:9878"
      - "127.0.0.1:30301:30301"

  unit2:
    <<: *venuesim
    command: [serve, --config, config/docker-unit2.toml]
    ports:
      - "127.0.0.1:8081:8080"
      - "127.0.0.1:9879:9879"
      - "127.0.0.1:30302:30302"

  bot:
    <<: *venuesim
    entrypoint: [sh, -ec]
    command:
      - |
        python examples/simplefix_bot.py --url http://unit1:8080 --symbol AAPL
        python examples/simplefix_bot.py --url http://unit2:8080 --symbol MSFT
    healthcheck:
      disable: true  # the image's check is for an exchange
    depends_on:
      unit1:
        condition: service_healthy
      unit2:
        condition: service_healthy
