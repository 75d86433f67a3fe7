"""Tells from a file's dates whether 01/02/2024 is in January or in February."""

import re
from dataclasses import dataclass

import numpy as np

from station_drivers.files.cells import shown
from station_drivers.files.times import DAY, Order, parse_stamps
from station_drivers.source import SourceError

_CODES = {"d": "%d", "m": "%m", "y": "%y"}


@dataclass(frozen=True)
class Hints:
    """What is known apart from the file, to fall back on when its dates leave a doubt."""

    order: Order | None = None
    """That of the source's other files."""
    now: float | None = None
    """Seconds since 1970 at which the file was last written, if a logger is writing it."""


def likely_orders(dates: set[str], *, timed: bool) -> list[Order]:
    """The orders that fit the dates best: most real dates first, then the fewest jumps."""
    orders: list[Order] = ["dmy", "mdy"]
    if all(re.fullmatch(r"\d\d\D\d\d\D\d\d", date) for date in dates):
        orders.append("ymd")
    days = {order: _days(dates, order) for order in orders}
    # One garbled date must not outvote the way all the others advance.
    most = max(map(len, days.values()))
    flaws = {
        order: _jumps(found, timed) + 2 * (most - len(found))
        for order, found in days.items()
        if found or not most
    }
    best = [order for order in flaws if flaws[order] == min(flaws.values())]
    if "dmy" in best and all("." in date for date in dates):
        return [order for order in best if order != "mdy"]
    return best


def settle(dates: set[str], orders: list[Order], hints: Hints, example: str) -> Order | None:
    """Choose among orders that fit equally well. None if it makes no difference so far."""
    days = {order: _days(dates, order) for order in orders}
    fitting = [order for order in orders if order == hints.order]
    if not fitting and hints.now is not None:
        today = hints.now * 1000 / DAY
        fitting = [order for order in orders if days[order] and abs(days[order][-1] - today) < 2]
    if len(fitting) == 1:
        return fitting[0]
    # Two-digit years come first too rarely to refuse every file of one day for it.
    orders = [order for order in orders if order != "ymd"]
    if len(orders) == 1:
        return orders[0]
    if days["dmy"] == days["mdy"]:
        return None
    choices = " or ".join(
        f'time_format = "{_as_format(example, order)}" for {_spelled(example, order)}'
        for order in orders
    )
    raise SourceError(f"day and month are ambiguous in {shown(example)}: set {choices}")


def _days(dates: set[str], order: Order) -> list[int]:
    clock = parse_stamps(list(dates), None, order)
    return sorted(set((clock.times[clock.valid] // DAY).tolist()))


def _jumps(days: list[int], timed: bool) -> int:
    steps = np.diff(days)
    daily = int(np.sum(steps != 1))
    return daily if timed else min(daily, int(np.sum((steps < 28) | (steps > 31))))


def _spelled(stamp: str, order: Order) -> str:
    time = int(parse_stamps([stamp], None, order).times[0])
    date = np.datetime64(time, "ms").astype("datetime64[D]").item()
    return f"{date.day} {date:%B %Y}"


def _as_format(stamp: str, order: Order) -> str:
    stamp = re.sub(r"(?<=:\d\d)( ?)(?:Z|[+-]\d\d:?\d\d)$", r"\1%z", stamp.strip())
    stamp, twelve_hours = re.subn(r"(?i)[ap]m\b", "%p", stamp)
    codes = iter([*(_CODES[part] for part in order), "%I" if twelve_hours else "%H", "%M", "%S"])

    def code(number: re.Match[str]) -> str:
        found = next(codes, "%f")
        return "%Y" if found == "%y" and len(number[0]) == 4 else found

    return re.sub(r"\d+", code, stamp)
