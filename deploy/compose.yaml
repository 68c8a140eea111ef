# See docs/deployment.md. The tests do not run this file.
name: surveyops

x-surveyops: &surveyops
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  restart: unless-stopped
  env_file: surveyops.env
  environment:
    DATABASE_URL: postgres://surveyops:${POSTGRES_PASSWORD:?choose a password}@postgres/surveyops
    REDIS_URL: redis://redis/0
  volumes:
    - home:/data

services:
  server:
    <<: *surveyops
    ports:
      - 127.0.0.1:8000:8000
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_started
    healthcheck:
      # The port alone, since /healthz waits for the workers, which wait for this.
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8000))"]
      interval: 10s
      start_period: 5m

  worker:
    <<: *surveyops
    command: [worker]
    stop_grace_period: 10m
    depends_on:
      server:
        condition: service_healthy

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: surveyops
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, surveyops]
      interval: 5s

  redis:
    image: redis:7
    restart: unless-stopped
    # Nothing in it needs to be kept.
    command: [redis-server, --save, ""]

volumes:
  database:
  home:
