http:
  routers:
    rmpss:
      rule: PathPrefix(`/`)
      service: rmpss
  services:
    rmpss:
      loadBalancer:
        servers:
          - url: h2c://rmpss-1:50051
          - url: h2c://rmpss-2:50051
