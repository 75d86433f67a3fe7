"""Every query of every dashboard, against a real InfluxDB that the daemon has filled."""

import asyncio
import json
import re
from pathlib import Path

import numpy as np
import pytest

from station_daemon.archive.notes import Note
from station_daemon.grafana.provisioning import dashboards
from station_daemon.minutes.site_sky import sun_of_minutes
from station_daemon.service.daemon import running
from station_daemon.times import iso
from tests.support.clock import SetClock
from tests.support.dashboards import EVERYTHING, WEATHER
from tests.support.page import ANY_PORT, change, sunny_fields
from tests.support.polling import until
from tests.support.servers import InfluxDB
from tests.support.stations import LOGGER, SITE, at, channel, make_station, replay, rows

NOW = at("2025-06-21T11:00")
PERIOD = range(at("2025-06-19T23:00"), NOW + 1)
EXAMPLE = Path(__file__).parents[2] / "config/grafana/dashboards/station-daemon"
LONE = "lone (a/b)"
"""Its name means something else as a regular expression."""


async def fill(folder, database, name, tables, alert):
    link = f'[influxdb]\nurl = "{database.url}"\ndatabase = "solar"\n'
    head = SITE.replace('"test"', json.dumps(name)) + LOGGER
    station = make_station(folder, tables + ANY_PORT + link, head)
    minutes = np.arange(PERIOD.start, PERIOD.stop)
    sun = sun_of_minutes(station.site, minutes)
    fields = sunny_fields(station, PERIOD) | {"zenith": sun.zenith, "azimuth": sun.azimuth}
    fields |= {quantity: usual + np.sin(minutes / 9) for quantity, usual in WEATHER.items()}
    fields[alert][-90:] = 9999
    replay(station, rows(PERIOD.start, **fields))
    note = Note("cleaned", range(NOW - 600, NOW - 590), ("cell",), "Wiped")
    change(station, lambda archive: archive.notes.add(note))

    def arrived(measurement, since):
        where = f"station = '{name}' AND time >= '{iso(since)}'"
        return database.query(f"SELECT * FROM {measurement} WHERE {where} LIMIT 1")

    def unsent(archive):
        return archive.unsent_minutes.count() + archive.unsent_records.count()

    clock = SetClock(NOW * 60 + 1)
    async with running(station, clock) as runtime:
        await until(lambda: arrived("health", NOW))
        # What has been sent leaves the queue with the next write.
        while await runtime.store.write(unsent) > 1:
            await asyncio.sleep(0.1)
    return station


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """The database, a station with everything, and one with a single tilted sensor."""
    lone = channel("cell", "gti", "tilt = 30\nazimuth = 180")
    with InfluxDB() as database:
        stations = [
            asyncio.run(fill(tmp_path_factory.mktemp("station"), database, *arguments))
            for arguments in (("rooftop", EVERYTHING, "air"), (LONE, lone, "cell"))
        ]
        yield database, *stations


def queries_of(dashboard):
    for variable in dashboard["templating"]["list"]:
        if variable["type"] == "query":
            yield variable["name"], variable["query"]
    for annotation in dashboard["annotations"]["list"]:
        yield annotation["name"], annotation["target"]["query"]
    for panel in dashboard["panels"]:
        for target in panel["targets"]:
            yield panel["title"], target["query"]


def run(database, dashboard, query, station):
    """As Grafana would at NOW, over the dashboard's own time range."""
    since = dashboard["time"]["from"].removeprefix("now-")
    for macro, text in {
        "$timeFilter": f"time >= now() - {since} AND time <= now()",
        "$__interval": "10m",
        "${station:regex}": re.sub(r"[^\w ]", r"\\\g<0>", station),
        "now()": f"{(NOW + 1) * 60}s",
    }.items():
        query = query.replace(macro, text)
    return database.query(query)


def without_data(database, boards, station):
    """The queries that give no row, or a column with no value."""
    found = []
    for dashboard in boards:
        for title, query in queries_of(dashboard):
            answer = run(database, dashboard, query, station)
            blank = [key for key in (answer or [{}])[0] if all(row[key] is None for row in answer)]
            if blank or not answer:
                found.append((dashboard["title"], title, blank))
    return found


def test_every_query_of_the_example_returns_data(filled):
    boards = [json.loads(path.read_text("utf-8")) for path in EXAMPLE.glob("*.json")]
    assert len(boards) == 5
    assert without_data(filled[0], boards, "rooftop") == []


@pytest.mark.parametrize("which", [1, 2])
def test_a_station_gets_only_panels_that_it_can_fill(filled, which):
    station = filled[which]
    assert without_data(filled[0], dashboards(station).values(), station.site.id) == []


def test_the_variable_keeps_stations_apart(filled):
    boards = dashboards(filled[1])
    boards.pop("fleet")
    empty = without_data(filled[0], boards.values(), "roof")
    assert len(empty) == sum(len(list(queries_of(board))) - 1 for board in boards.values())


def test_the_answers_are_the_stations_own(filled):
    def answer(board, title):
        dashboard = dashboards(filled[1])[board]
        query = next(query for name, query in queries_of(dashboard) if name == title)
        return run(filled[0], dashboard, query, "rooftop")

    closure = [row["mean"] for row in answer("live", "Closure") if row["mean"] is not None]
    assert closure == pytest.approx([0] * len(closure), abs=0.01)
    fits = {row["check"]: row["azimuth"] for row in answer("quality", "Azimuth of cell")}
    assert fits == pytest.approx({"fit": 180, "pa": 180}, abs=1)
    (note,) = answer("live", "Maintenance")
    assert (note["text"], note["until"]) == ("Wiped", (NOW - 591) * 60_000)
    assert {row["station"] for row in answer("fleet", "Stations")} == {"rooftop", LONE}
    opened = {(row["station"], row["subject"]) for row in answer("fleet", "Open alerts")}
    assert opened >= {("rooftop", "air"), (LONE, "cell")}


def test_only_influxql_that_every_version_has(filled):
    for dashboard in dashboards(filled[1]).values():
        for _, query in queries_of(dashboard):
            bare = re.sub(r"\"[^\"]*\"|'[^']*'", "", query)
            functions = set(re.findall(r"(\w+)\(", bare))
            assert functions <= {"mean", "min", "max", "last", "time", "now", "fill"}
            assert not re.search(r"SLIMIT|SOFFSET|INTO|\(SELECT", bare)
