"""The demo's weather: a function of time, the same for its history and its live part."""

from typing import NamedTuple

import numpy as np

from station_daemon.solar.arrays import Floats

_DAY = 86400.0

_DAILY_COVER = (0, 0, 0.5, 0, 0, 1, 0.45, 0, 0, 0, 0.55, 1, 0, 0, 0.4, 0)
"""Cloud cover by days before the start, repeating."""

_LIVE_SECONDS = (0, 50, 80, 150, 170, 200, 220, 480, 540, 1200)
_LIVE_COVER = (1, 1, 0, 0, 0.7, 0.7, 0, 0, 1, 1)
"""Twenty minutes, repeating: the sun breaks through, a cloud passes, the sky closes again."""

_GUST_AT = 270.0


class Weather(NamedTuple):
    sunshine: Floats
    """The share of the clear sky's beam that gets through."""
    cover: Floats
    wind: Floats
    """m/s."""


def weather(seconds: Floats, start: float) -> Weather:
    """The weather at times in seconds, for a demo that goes live at `start`."""
    since = seconds - start
    days_before = np.round(-since / _DAY).astype(np.int64)
    planned = np.array(_DAILY_COVER)[days_before % len(_DAILY_COVER)]
    closing_in = np.interp(since, (-9000, -3000), (0, 1))
    in_cycle = since % _LIVE_SECONDS[-1]
    live = np.interp(in_cycle, _LIVE_SECONDS, _LIVE_COVER)
    cover = np.where(since >= 0, live, np.maximum(planned, closing_in))
    gaps = 0.5 + 0.3 * ripple(since, 1500) + 0.12 * ripple(since, 310)
    gust = np.where(since >= 0, 16 * np.exp(-(((in_cycle - _GUST_AT) / 12) ** 2)), 0.0)
    return Weather(
        sunshine=np.clip(0.5 + 8 * (gaps - cover), 0.0, 1.0),
        cover=cover,
        wind=4 + 2 * ripple(since, 20000) + ripple(since, 170) + 0.6 * ripple(since, 11) + gust,
    )


def ripple(seconds: Floats, period: float) -> Floats:
    """Smooth, within ±1, and never repeating."""
    phase = 2 * np.pi * seconds / period
    waves = np.sin(phase) + np.sin(0.618 * phase + 1) + np.sin(1.732 * phase + 2)
    return np.asarray(waves / 3)
