# export RMPSS_TOKEN=$(openssl rand -hex 24); docker compose up --build
# The server does not start without a token. Ports are published on loopback alone; see docs/operations.md.
services:
  rmpss:
    build: .
    command: [serve, --listen, "0.0.0.0:50051", --http, "0.0.0.0:8080"]
    environment:
      RMPSS_TOKEN: ${RMPSS_TOKEN:-}
      RMPSS_STORE: postgres://rmpss@postgres:5432/rmpss
      PGPASSWORD: ${POSTGRES_PASSWORD:-rmpss}
      OTEL_EXPORTER_OTLP_ENDPOINT: http://viewer:18889
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    depends_on:
      postgres: {condition: service_healthy}
      viewer: {condition: service_started}
    cap_drop: [ALL]
    restart: unless-stopped

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: rmpss
      POSTGRES_DB: rmpss
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-rmpss}
    volumes: ["journal:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, since the server that sets the database up answers on the socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=rmpss]
      interval: 2s
      retries: 30
    restart: unless-stopped

  viewer:
    image: mcr.microsoft.com/dotnet/aspire-dashboard:13
    environment:
      ASPNETCORE_URLS: http://0.0.0.0:18888
      ASPIRE_DASHBOARD_OTLP_ENDPOINT_URL: http://0.0.0.0:18889
      # The viewer prints this in its log, so it is never the server's. Left empty, it makes one up.
      DASHBOARD__FRONTEND__BROWSERTOKEN: ${VIEWER_TOKEN:-}
    ports: ["127.0.0.1:18888:18888"]
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v2.53.5
    volumes: ["./deploy/prometheus:/etc/prometheus:ro", "metrics:/prometheus"]
    ports: ["127.0.0.1:9090:9090"]
    restart: unless-stopped

volumes:
  journal:
  metrics:
