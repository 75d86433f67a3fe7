"""What stowing gained, against always tracking and against perfect foresight."""

from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass
from datetime import date
from math import nan

import numpy as np

from station_daemon.archive.archive import Archive
from station_daemon.archive.series import Rows
from station_daemon.config.site import Site
from station_daemon.minutes.days import days_in
from station_daemon.solar.stow import tracking_advantage
from station_daemon.times import ALL_TIME, HOUR, overlap
from station_daemon.tracking.series import DECISIONS
from station_daemon.tracking.terms import Decision, Evidence


@dataclass(frozen=True)
class Account:
    """Energies are Wh/m² on the modules, with the sun above 5°."""

    scored_minutes: int = 0
    estimated_minutes: int = 0
    """Those of the scored minutes that rest on GHI alone."""
    flat_minutes: int = 0
    wind_minutes: int = 0
    moves: int = 0
    always_tracking: float = 0.0
    always_flat: float = 0.0
    gained: float = 0.0
    """By lying flat, over always tracking. Wind stows are left out."""
    foresight: float = 0.0
    """What the better position in every minute would have gained."""

    @property
    def figures(self) -> dict[str, float]:
        """The fields, and the fractions that follow from them; NaN where there is none."""
        lit = self.always_flat > 0
        advantage = tracking_advantage(self.always_flat, self.always_tracking) if lit else nan
        return {key: round(value, 2) for key, value in asdict(self).items()} | {
            "tracking_advantage": round(advantage, 4),
            "share_of_foresight": round(self.gained / self.foresight, 4) if self.foresight else nan,
        }


def total(accounts: Iterable[Account]) -> Account:
    return Account(*map(sum, zip(*map(astuple, accounts), strict=True)))


def daily_accounts(
    site: Site, archive: Archive, tracker: str, period: range = ALL_TIME
) -> dict[date, Account]:
    """An account for each solar day of the period that has irradiance or wind readings."""
    first = archive.series.first(DECISIONS, tracker, period)
    last = archive.series.last(DECISIONS, tracker, period)
    days = [] if first is None or last is None else days_in(site, range(first, last + 1))
    found = {day.date: account_of(archive, tracker, overlap(day.period, period)) for day in days}
    return {day: account for day, account in found.items() if account}


def account_of(archive: Archive, tracker: str, period: range) -> Account | None:
    """None if the period has neither irradiance by day nor a wind stow on a reading."""
    # A row's minutes are governed by the decisions of the rows before it.
    wide = archive.series.read(DECISIONS, tracker, range(period.start - HOUR, period.stop))
    rows, governing = wide[HOUR:], wide["decision"][HOUR - 1 : -1]
    scored = np.flatnonzero(np.isfinite(rows["tracked"]) & (rows["span"] > 0))
    if not len(scored) and not rows["holding"][np.isfinite(rows["gust"])].any():
        return None
    span = np.minimum(rows["span"][scored], HOUR).astype(np.int64)
    flat_before = np.append(0, np.cumsum(wide["decision"] == Decision.FLAT))
    minutes_flat = flat_before[scored + HOUR] - flat_before[scored + HOUR - span]
    flat, tracked = (rows[name][scored].astype(np.float64) / HOUR for name in ("flat", "tracked"))
    return Account(
        scored_minutes=int(span.sum()),
        estimated_minutes=int(span[rows["evidence"][scored] == Evidence.GHI].sum()),
        flat_minutes=int(np.sum(governing == Decision.FLAT)),
        wind_minutes=int(np.sum(governing == Decision.WIND)),
        moves=_moves(wide[HOUR - 1 :]),
        always_tracking=float(np.sum(tracked * span)),
        always_flat=float(np.sum(flat * span)),
        gained=float(np.sum((flat - tracked) * minutes_flat)),
        foresight=float(np.sum(np.maximum(flat - tracked, 0.0) * span)),
    )


def _moves(rows: Rows) -> int:
    """Changes of decision, but for waking and parking, which the tracker does anyway."""
    before, after = rows["decision"][:-1], rows["decision"][1:]
    windy = (before == Decision.WIND) | (after == Decision.WIND)
    by_day = (before != Decision.NIGHT) & (after != Decision.NIGHT)
    decided = (rows["decided"][:-1] & rows["decided"][1:]) > 0
    return int(np.sum((before != after) & (windy | by_day) & decided))
