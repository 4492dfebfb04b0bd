# NOT RUN: this file has never been started. docs/durability.md says what was checked.
# Two nodes on one PostgreSQL, behind Caddy, which gets the domain's certificate by itself.
# Set DOMAIN and POSTGRES_PASSWORD in a file .env beside this one, and then:
#   docker compose up -d --build
#   docker compose logs node1 node2     # the link that creates the first account
name: inception

x-node: &node
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  command: ["serve", "--host", "0.0.0.0", "--behind-proxy", "--public-url", "https://${DOMAIN:?}"]
  environment:
    INCEPTION_DATABASE: postgresql://inception@database/inception
    PGPASSWORD: ${POSTGRES_PASSWORD:?}
  volumes:
    - data:/data
  depends_on:
    database:
      condition: service_healthy
  healthcheck:
    test:
      - CMD
      - python
      - -c
      - import urllib.request as r; r.urlopen("http://127.0.0.1:8000/readyz", timeout=5)
    interval: 15s
    start_period: 60s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  ulimits:
    nofile: 8192
  stop_grace_period: 30s
  restart: unless-stopped

services:
  node1: *node
  node2: *node

  database:
    image: postgres:15
    environment:
      POSTGRES_USER: inception
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
      POSTGRES_INITDB_ARGS: --data-checksums
    # Its own log would otherwise quote the rows that it refuses.
    command: ["postgres", "-c", "log_error_verbosity=terse"]
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "inception"]
      interval: 5s
      retries: 20
    restart: unless-stopped

  proxy:
    image: caddy:2
    environment:
      DOMAIN: ${DOMAIN:?}
      NODES: node1:8000 node2:8000
    ports: ["80:80", "443:443"]
    volumes:
      - ./Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    depends_on: [node1, node2]
    restart: unless-stopped

volumes:
  data:
  certificates:
  database:
