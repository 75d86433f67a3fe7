"""`station-daemon transposition`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

import typer

from station_daemon.cli.options import (
    STATION_FILE,
    AsJson,
    Config,
    End,
    Start,
    opened,
    period_between,
)
from station_daemon.cli.output import note, print_json, print_table, progress
from station_daemon.errors import UsageError

if TYPE_CHECKING:
    from station_daemon.config.station import Station
    from station_daemon.products.model_comparison import Albedo, Comparisons
    from station_daemon.solar.comparison import Differences

_INDICES = {"rmbd": "rMBD %", "rmad": "rMAD %", "rrmsd": "rRMSD %"}


def transposition(
    channels: Annotated[
        list[str] | None,
        typer.Argument(metavar="CHANNEL", help="Default: every tilted channel."),
    ] = None,
    config: Config = STATION_FILE,
    start: Start = None,
    end: End = None,
    albedo: Annotated[
        str | None,
        typer.Option(
            metavar="0..1|measured", help="Of the ground. Default: that of the station file."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare five transposition models with the tilted sensors, and silicon with thermopiles."""
    period = period_between(start, end)
    from station_daemon.products import model_comparison
    from station_daemon.products.selection import require_channel, stored_part

    with opened(config) as (station, archive):
        for name in channels or []:
            require_channel(station, name, "gti")
        inputs = model_comparison.inputs(station)
        names = list(dict.fromkeys(channels or station.measuring("gti"))) if inputs else []
        if not names and not model_comparison.silicon_pairs(station):
            raise UsageError(
                "There is nothing to compare. The models need a gti channel, and ghi or both dni "
                "and dhi. A silicon sensor needs a thermopile in its plane."
            )
        ground, period = _albedo(station, albedo), stored_part(archive, period)
        with progress("Comparing") as show:
            found = model_comparison.compare(station, archive, period, names, ground, show)
    if not found.models and not found.silicon:
        raise UsageError("This period has no usable daylight values to compare. Take another.")
    for name in names:
        if name not in found.models:
            note(f"{name} has no usable daylight values in this period.")
    report = _report(station, found, ground, inputs)
    print_json(report) if as_json else _show(report)


def _albedo(station: Station, text: str | None) -> Albedo:
    if text is None:
        return station.site.albedo
    if text == "measured":
        if not station.primary("reflected"):
            raise UsageError('--albedo measured needs a channel with quantity = "reflected".')
        return "measured"
    try:
        if 0 <= float(text) <= 1:
            return float(text)
    except ValueError:
        pass
    raise UsageError(f"--albedo: {text!r} is neither a number from 0 to 1 nor `measured`.")


def _report(
    station: Station, found: Comparisons, albedo: Albedo, inputs: list[str]
) -> dict[str, Any]:
    from station_daemon.solar.comparison import Differences

    return {
        "albedo": albedo,
        "inputs": inputs,
        "best": found.best_for_site(station),
        "channels": {
            name: {
                "best": found.best([name]),
                "models": {model: _indices(each) for model, each in models.items()},
            }
            for name, models in found.models.items()
        },
        "silicon": {
            cell: {
                "thermopile": thermopile,
                "months": {month: _indices(each) for month, each in months.items()},
                "all": _indices(sum(months.values(), Differences())),
            }
            for (cell, thermopile), months in found.silicon.items()
        },
    }


def _indices(differences: Differences) -> dict[str, float]:
    indices = {key: round(getattr(differences, key), 3) for key in _INDICES}
    return {**indices, "rows": differences.count}


def _cells(indices: dict[str, float]) -> list[str]:
    return [*(f"{indices[key]:.2f}" for key in _INDICES), f"{indices['rows']:,}"]


def _show(report: dict[str, Any]) -> None:
    columns = [*_INDICES.values(), "Rows"]
    if report["channels"]:
        rows = [
            [name, model + (" *" if model == channel["best"] else ""), *_cells(indices)]
            for name, channel in report["channels"].items()
            for model, indices in channel["models"].items()
        ]
        print_table(["Channel", "Model", *columns], rows, numeric=4)
        print(f"\nBest for this site: {report['best']} (lowest rRMSD; * marks each channel's).")
        print(f"From {', '.join(report['inputs'])}, with albedo {report['albedo']}.", end=" ")
        print("A model that overestimates has a negative rMBD.")
        if report["inputs"] == ["ghi"]:
            print("Beam and diffuse come from Erbs's model, whose error is in these figures.")
    for cell, pair in report["silicon"].items():
        print(f"\n{cell} (silicon) against {pair['thermopile']}; a positive rMBD reads low:")
        months = {**pair["months"], "all": pair["all"]}
        print_table(["Month", *columns], [[m, *_cells(each)] for m, each in months.items()], 4)


def register(app: typer.Typer) -> None:
    app.command()(transposition)
