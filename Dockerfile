FROM python:3.11.9-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml README.md ./
COPY station_daemon station_daemon
COPY drivers drivers
RUN python -m venv /opt/station-daemon \
    && /opt/station-daemon/bin/pip install --no-cache-dir .

FROM python:3.11.9-slim-bookworm
RUN useradd --system --uid 999 --user-group --groups dialout station-daemon \
    && install -d -o station-daemon -g station-daemon /var/lib/station-daemon
COPY --from=build /opt/station-daemon /opt/station-daemon
ENV PATH=/opt/station-daemon/bin:$PATH \
    STATION_CONFIG=/etc/station-daemon/station.toml \
    STATION_HEALTH_URL=http://127.0.0.1:8750/healthz
USER 999
VOLUME /var/lib/station-daemon
HEALTHCHECK --interval=60s --timeout=20s --start-period=120s CMD ["python", "-c", \
    "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open(os.environ['STATION_HEALTH_URL'], timeout=10)"]
ENTRYPOINT ["station-daemon"]
CMD ["run"]
