# Traefik before two replicas: traefik --configFile=traefik.yml
entryPoints:
  grpc:
    address: 0.0.0.0:50050
    transport:
      respondingTimeouts:
        # This limits a whole request, however busy, and a whole run is one request.
        readTimeout: 0
        idleTimeout: 60s
providers:
  file:
    filename: traefik-routes.yml
global:
  checkNewVersion: false
  sendAnonymousUsage: false
