"""`station-daemon stow`."""

import math
from collections.abc import Mapping
from typing import Any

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
from station_daemon.cli.output import print_json, print_table
from station_daemon.cli.trackers import pv_trackers

_HEADER = (
    "Day",
    "Flat h",
    "Wind h",
    "Moves",
    "Tracking Wh/m²",
    "Advantage",
    "Gained Wh/m²",
    "Foresight Wh/m²",
)


def stow(
    config: Config = STATION_FILE,
    start: Start = None,
    end: End = None,
    as_json: AsJson = False,
) -> None:
    """Show what lying flat under cloud has gained, by day and in total."""
    from station_daemon.tracking.ledger import daily_accounts, total

    period = period_between(start, end)
    ledgers: dict[str, Any] = {}
    with opened(config) as (station, archive), archive.snapshot():
        for name in pv_trackers(station):
            days = daily_accounts(station.site, archive, name, period)
            ledgers[name] = {
                "total": {"days": len(days), **total(days.values()).figures},
                "daily": [{"date": str(day), **each.figures} for day, each in days.items()],
            }
    if as_json:
        print_json(ledgers)
        return
    for index, (name, ledger) in enumerate(ledgers.items()):
        print(f"{chr(10) if index else ''}Tracker {name}")
        _print_ledger(ledger["daily"], ledger["total"])


def _print_ledger(days: list[dict[str, Any]], total: Mapping[str, float]) -> None:
    if not days:
        print("No decisions on daylight in this period. Replay a logger file, or start `run`.")
        return
    rows = [*(_row(day["date"], day) for day in days), _row("Total", total)]
    print_table(_HEADER, rows, numeric=len(_HEADER) - 1)
    if total["always_tracking"] > 0:
        print(
            f"\nLying flat gained {total['gained'] / total['always_tracking']:.2%} over always "
            f"tracking, with {total['moves'] / len(days):.1f} moves a day."
        )
    if total["foresight"] > 0:
        print(f"That is {total['share_of_foresight']:.0%} of what perfect foresight would gain.")
    if total["estimated_minutes"] > 0.05 * total["scored_minutes"]:
        share = total["estimated_minutes"] / total["scored_minutes"]
        print(f"{share:.0%} of the minutes rest on GHI alone, which makes the gain an estimate.")


def _row(label: str, figures: Mapping[str, float]) -> list[str]:
    advantage = figures["tracking_advantage"]
    return [
        label,
        f"{figures['flat_minutes'] / 60:.1f}",
        f"{figures['wind_minutes'] / 60:.1f}",
        str(figures["moves"]),
        f"{figures['always_tracking']:.0f}",
        "" if math.isnan(advantage) else f"{advantage:+.0%}",
        f"{figures['gained']:z.1f}",
        f"{figures['foresight']:.1f}",
    ]


def register(app: typer.Typer) -> None:
    app.command()(stow)
