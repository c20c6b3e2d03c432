# Roost, and a Prometheus that watches it. First make the two secrets, as docs/install.md shows.
name: roost
services:
  roost:
    image: roost
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      ROOSTD_TOKENS: /run/secrets/tokens
      ROOSTD_HTTP_LISTEN: 0.0.0.0:7668
    secrets: [tokens]
    ports:
      - 127.0.0.1:7667:7667
      - 127.0.0.1:7668:7668
    volumes:
      - roost-data:/var/lib/roost
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    stop_grace_period: 1m

  prometheus:
    image: prom/prometheus:v3.5.0
    secrets: [prometheus-token]
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
    restart: unless-stopped

secrets:
  tokens:
    file: secrets/tokens
  prometheus-token:
    file: secrets/prometheus-token

volumes:
  roost-data:
    name: roost-data  # The same volume as with docker run.
  prometheus-data:
