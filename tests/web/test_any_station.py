import json
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from station_daemon.archive.archive import Archive
from station_daemon.report.document import render_report
from station_daemon.report.period import Period, covered
from station_daemon.web import api, metrics
from station_daemon.web.page import render_page
from station_daemon.web.present import read_present
from tests.support.page import FULL_STATION
from tests.support.stations import LOGGER, at, channel, make_station, replay, rows

START = at("2024-12-20T00:00")
VALUES = st.sampled_from([np.nan, 0.0, -9999.0, 0.001, 3.0, 480.0, 1e15, -1e30])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=6)
@given(
    latitude=st.integers(-90, 90),
    longitude=st.integers(-180, 180),
    interval=st.sampled_from([1, 10, 60]),
    values=st.lists(VALUES, min_size=1, max_size=40),
)
@example(latitude=90, longitude=180, interval=60, values=[3.0] * 40)
@example(latitude=-90, longitude=-180, interval=60, values=[480.0, -1e30, np.nan, 1e15] * 10)
def test_any_site_and_any_values_can_be_shown(latitude, longitude, interval, values):
    head = f'[station]\nid = "x"\nlatitude = {latitude}\nlongitude = {longitude}\n{LOGGER}'
    with TemporaryDirectory() as folder:
        station = make_station(Path(folder), FULL_STATION + channel("other"), head)
        fields = dict.fromkeys(station.channels, (1.0, *values))
        replay(station, rows(START, interval * 60, **fields))
        with Archive.for_reading(station.data_dir) as archive:
            present = read_present(station, archive, archive.frontier * 60, [])
            texts = [
                render_page(archive, present, {}),
                render_page(archive, present, {"view": "week"}),
                metrics.exposition(archive, present, {}),
                *(
                    render_report(station, archive, covered(station.site, archive, period), float)
                    for period in (None, Period.parse("2024"))
                ),
            ]
            for view in (api.status, api.minutes, api.history):
                assert json.loads(view(archive, present, {}))
    for text in texts:
        assert not re.search(r"\b(nan|inf|None)\b", re.sub(r'base64,[^"]*', "", text))
