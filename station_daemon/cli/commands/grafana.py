"""`station-daemon grafana`."""

from pathlib import Path
from typing import Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config
from station_daemon.cli.output import note
from station_daemon.errors import UsageError


def grafana(
    config: Config = STATION_FILE,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where to write them.")
    ] = Path("grafana"),
    url: Annotated[
        str | None,
        typer.Option(
            "--url", metavar="URL", help="InfluxDB as Grafana reaches it. Default: influxdb.url."
        ),
    ] = None,
) -> None:
    """Write Grafana dashboards and provisioning files for this station."""
    if url is not None and not url.startswith(("http://", "https://", "${")):
        raise UsageError("--url: give an address such as http://influxdb:8086, or '${NAME}'.")
    from station_daemon.config.load import load_station
    from station_daemon.grafana.provisioning import provisioning_files, secret_variable

    station = load_station(config, connecting=False)
    for name, text in provisioning_files(station, url).items():
        path = output / name
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        except OSError as error:
            raise UsageError(f"{path}: cannot write it: {error.strerror}.") from None
        print(path)
    note(f"Copy what is in {output} into /etc/grafana/provisioning, and restart Grafana.")
    if station.influxdb is None:
        note("No data source was written, as the station file has no [influxdb] table.")
    elif variable := secret_variable(station.influxdb):
        note(f"Set {variable} in Grafana's environment, to a secret that may read.")


def register(app: typer.Typer) -> None:
    app.command()(grafana)
