"""The files of a Grafana provisioning folder."""

import json
import re
from dataclasses import replace
from pathlib import Path

from station_daemon.config.influxdb import InfluxSettings
from station_daemon.config.station import Station
from station_daemon.grafana.frame import NAME, as_json
from station_daemon.grafana.live import live
from station_daemon.grafana.operations import fleet, health
from station_daemon.grafana.panels import Json
from station_daemon.grafana.quality import quality
from station_daemon.grafana.queries import Queries
from station_daemon.grafana.tracker import tracker

_HEADING = "# Written by `station-daemon grafana`.\napiVersion: 1\n"

_PROVIDER = f"""{_HEADING}
providers:
  - name: {NAME}
    folder: Solar stations
    type: file
    options:
      path: /etc/grafana/provisioning/dashboards/{NAME}
"""


def dashboards(station: Station) -> dict[str, Json]:
    """By name. Each has the panels that the station's channels can fill."""
    one = Queries(station.influxdb.retention_policy if station.influxdb else None)
    every = replace(one, fleet=True)
    own = [live(station, one), quality(station, one), health(one)]
    if station.pv_trackers:
        own.append(tracker(station, one))
    made = [*((board, one) for board in own), (fleet(every), every)]
    return {board.key: as_json(board, queries, station.site.id) for board, queries in made}


def provisioning_files(station: Station, url: str | None = None) -> dict[Path, str]:
    """By path within the folder. `url` is InfluxDB's address as Grafana sees it."""
    files = {Path("dashboards", f"{NAME}.yaml"): _PROVIDER}
    for key, dashboard in dashboards(station).items():
        text = json.dumps(dashboard, indent=2, ensure_ascii=False)
        files[Path("dashboards", NAME, f"{key}.json")] = f"{text}\n"
    if station.influxdb:
        files[Path("datasources", f"{NAME}.yaml")] = _data_source(station.influxdb, url)
    return files


def secret_variable(settings: InfluxSettings) -> str | None:
    """The variable of Grafana's environment that must hold the secret, which no file does."""
    return (
        "INFLUXDB_TOKEN" if settings.token else "INFLUXDB_PASSWORD" if settings.password else None
    )


def _data_source(settings: InfluxSettings, url: str | None) -> str:
    secret = f"${{{secret_variable(settings)}}}"
    entry: Json = {"name": NAME, "uid": NAME, "type": "influxdb", "access": "proxy"}
    entry["url"] = url or settings.url
    entry["jsonData"] = {"dbName": settings.database or settings.bucket, "httpMode": "GET"}
    if settings.username:
        entry["user"] = settings.username
    if settings.token:
        entry["jsonData"]["httpHeaderName1"] = "Authorization"
        entry["secureJsonData"] = {"httpHeaderValue1": f"Token {secret}"}
    elif settings.password:
        entry["secureJsonData"] = {"password": secret}
    # JSON values are YAML. Grafana would take any $ for a variable, unless it is doubled.
    lines = [f"{key}: {json.dumps(value, ensure_ascii=False)}" for key, value in entry.items()]
    body = re.sub(r"\$(?!\{)", "$$", "\n    ".join(lines))
    return f"{_HEADING}\ndatasources:\n  - {body}\n"
