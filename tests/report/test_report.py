import csv
import io
import re
import struct
import zlib
from base64 import b64decode

import numpy as np
import pytest

from benchmarks.stations import DTU_WITH_ERRORS
from station_daemon.archive.notes import Note
from station_daemon.times import DAY
from tests.support.page import FULL_STATION, change, sunny_fields
from tests.support.stations import at, channel, cli, make_station, replay, rows

# Solar time is an hour ahead of UTC here.
DAYS = range(at("2025-06-18T23:01"), at("2025-06-22T23:01"))


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    """Four clear days: a shadow on GHI at 09:00 on the second, and the third is missing."""
    made = make_station(tmp_path_factory.mktemp("report"), FULL_STATION)
    fields = sunny_fields(made, DAYS, azimuth=186)
    fields["ghi"][DAY + 540 : DAY + 600] *= 0.8
    for values in fields.values():
        values[2 * DAY : 3 * DAY] = np.nan
    replay(made, rows(DAYS.start, **fields))
    note = Note("cleaned", range(DAYS.start, DAYS.start + 5), ("ghi",), "<b>wiped</b>")
    change(made, lambda archive: archive.notes.add(note))
    return made


@pytest.fixture(scope="module")
def month(station):
    return report(station, "2025-06")


def report(station, *period):
    path = station.folder / "report.html"
    outcome = cli("report", *period, "-o", path, station=station)
    assert (outcome.status, outcome.out, outcome.err) == (0, f"{path}\n", "")
    return path.read_text("utf-8")


def titles(html):
    return re.findall(r'data-title="([^"]*)"', html)


def cells(html, name):
    row = re.search(rf"<th>\s*{name}\s*</th>(.*?)</tr>", html, re.S)[1]
    return re.sub(r"<[^>]*>", " ", row).split()


def pictures(html, title):
    """Each as shares of its colour scale, with the lowest row first; NaN where clear."""
    plot = re.search(rf'data-title="{title}".*?</figcaption>(.*?)</figure>', html, re.S)[1]
    for text in re.findall(r'base64,([^"]*)', plot):
        png = b64decode(text)
        width, height = struct.unpack(">II", png[16:24])
        data = zlib.decompressobj().decompress(png[png.index(b"IDAT") + 4 :])
        levels = np.frombuffer(data, np.uint8).reshape(height, width + 1)[::-1, 1:]
        yield np.where(levels == 0, np.nan, (levels - 1.0) / 64)


def test_a_month_has_the_experts_plots(month):
    assert set(titles(month)) >= {
        *("ghi", "dni", "dhi", "cell", "Closure", "Completeness"),
        *("Clearness index against elevation", "Beam index against elevation"),
        *("Beam index against clearness", "Diffuse fraction against clearness"),
        *("Closure against elevation", "Daily maximum", "Azimuth of cell"),
        "Daily gain from lying flat",
    }
    assert "19 Jun 2025 to 22 Jun 2025" in month
    assert "source_silent" in month
    assert "&lt;b&gt;wiped" in month


def test_figures_agree_with_the_export(station, month):
    days = list(
        csv.DictReader(io.StringIO(cli("export", "--interval", "day", station=station).out))
    )
    total, unit, complete, *_ = cells(month, "dni")
    exported = sum(float(day["dni"] or 0) for day in days) / 1000
    assert (float(total), unit, complete) == (pytest.approx(exported, abs=0.01), "kWh/m²", "75.0%")
    assert "+6.0°" in cells(month[month.index("<h2>Azimuth") :], "cell")


def test_heat_maps_put_a_shadow_and_a_gap_in_their_place(month):
    (closure,) = pictures(month, "Closure")
    tenths_of_hours, days = np.nonzero(closure == 0)
    assert (set(days), tenths_of_hours.tolist()) == ({1}, list(range(90, 100)))
    (ghi,) = pictures(month, "ghi")
    assert np.isnan(ghi).all(axis=0).tolist() == [False, False, True, False]


def test_scatter_keeps_morning_and_afternoon_apart(month):
    morning, afternoon = (
        0.7 + 0.6 * np.nonzero(np.isfinite(half))[0] / len(half)
        for half in pictures(month, "Closure against elevation")
    )
    assert morning.min() == pytest.approx(0.8, abs=0.01)
    assert afternoon == pytest.approx(1, abs=0.01)


def test_the_default_is_the_last_whole_day(station, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert cli("report", station=station).out == "test-2025-06-22.html\n"
    html = (tmp_path / "test-2025-06-22.html").read_text("utf-8")
    assert {"Irradiance", "Decisions for array", "The fit of 22 June"} <= set(titles(html))


def test_a_day_without_data_shows_why(station):
    html = report(station, "2025-06-21")
    assert cells(html, "ghi")[:3] == ["–", "kWh/m²", "0.0%"]
    assert "source_silent" in html


@pytest.mark.parametrize(
    "table",
    [
        channel("x", "gti", "tilt = 30\nazimuth = 90"),
        channel("x", "dni"),
        channel("x", "wind_direction"),
        channel("x", "other"),
    ],
)
def test_any_single_channel_gives_a_report(tmp_path, table):
    station = make_station(tmp_path, table)
    replay(station, rows(DAYS.start + 599, 600, x=np.arange(200.0)))
    for period in ("2025", "2025-06-19"):
        assert not re.search(r"\bnan\b", re.sub(r"base64,[^\"]*", "", report(station, period)))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["June"], "Write 2025-06-21, 2025-06 or 2025"),
        (["2025-13"], "Cannot read"),
        (["2024"], "the archive runs from 2025-06-19 to 2025-06-22"),
        (["-o", "no/such/folder.html"], "cannot write the report"),
    ],
)
def test_mistakes_get_one_line(station, arguments, message):
    outcome = cli("report", *arguments, station=station)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_teachers_closure_error_shows(field_data):
    readings = DTU_WITH_ERRORS.readings("2025-08-16", "2025-08-20")
    with DTU_WITH_ERRORS.replayed(readings) as (station, _):
        (closure,) = pictures(report(station, "2025-08"), "Closure")
    assert (np.nanmedian(closure, axis=0) == 1).tolist() == [False, False, True, True]
