# From the top of the checkout: docker build -f docker/Dockerfile -t roost .
# BASE is any Debian 12 image. Nothing here needs BuildKit, which Debian 12's Docker lacks.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY packages.txt .
RUN apt-get update -qq \
 && sed -nE 's/^(build|package) +//p' packages.txt \
  | DEBIAN_FRONTEND=noninteractive xargs apt-get install -qq --no-install-recommends >/dev/null
COPY . .
RUN ./dev package

FROM ${BASE}
# The package brings exactly the libraries that the programs link. Its user is made first, with a
# fixed id, so that a volume suits every build. Its service and that service's settings go unused.
# openssl is for the health check.
COPY --from=build /src/build/package/*.deb /tmp/
RUN groupadd --gid 7667 roost \
 && useradd --uid 7667 --gid roost --home-dir /var/lib/roost --shell /usr/sbin/nologin roost \
 && apt-get update -qq \
 && DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
      /tmp/*.deb openssl >/dev/null \
 && apt-get clean \
 && rm -rf /var/lib/apt/lists/* /tmp/*.deb /etc/roost/roostd.toml
COPY docker/healthcheck /usr/local/bin/healthcheck

# On this address roostd starts only with tokens, mutual TLS or --allow-anonymous.
ENV ROOSTD_LISTEN=0.0.0.0:7667 \
    ROOSTD_HTTP_LISTEN=127.0.0.1:7668 \
    ROOSTD_DATA_DIR=/var/lib/roost
USER 7667:7667
WORKDIR /var/lib/roost
VOLUME /var/lib/roost
EXPOSE 7667
HEALTHCHECK --interval=10s --timeout=5s --start-period=10m CMD ["healthcheck"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["roostd"]
