# One station with its own broker, database and dashboards, reachable from this machine only.
#   GRAFANA_PASSWORD=... STATION_WEB_TOKEN=... docker compose -f config/compose.yaml up -d
name: station

x-service: &service
  restart: unless-stopped
  logging:
    driver: local

services:
  station-daemon:
    <<: *service
    build: ..
    depends_on: [mosquitto, influxdb]
    environment:
      STATION_WEB_TOKEN: ${STATION_WEB_TOKEN:?choose a token for the status page}
    ports: ["127.0.0.1:8750:8750"]
    volumes:
      - ./compose/station.toml:/etc/station-daemon/station.toml:ro
      - archive:/var/lib/station-daemon
    # For a serial line: devices: ["/dev/ttyUSB0:/dev/ttyUSB0"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0.18
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./compose/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro
      - ./mosquitto.conf:/mosquitto/config/conf.d/station-daemon.conf:ro
      - mosquitto:/mosquitto/data

  influxdb:
    <<: *service
    image: influxdb:1.8.10
    environment:
      INFLUXDB_DB: solar
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - influxdb:/var/lib/influxdb

  grafana:
    <<: *service
    image: grafana/grafana:11.6.0
    depends_on: [influxdb]
    environment:
      INFLUXDB_URL: http://influxdb:8086
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?choose a password for the admin of Grafana}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana:/etc/grafana/provisioning:ro
      - grafana:/var/lib/grafana

volumes:
  archive:
  mosquitto:
  influxdb:
  grafana:
