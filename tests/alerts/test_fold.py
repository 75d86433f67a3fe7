import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from station_daemon.alerts.fold import update_alerts
from station_daemon.archive.archive import Archive
from station_daemon.archive.findings import Finding
from station_daemon.archive.notes import Note
from station_daemon.times import ALL_TIME, DAY, HOUR
from tests.support.stations import THREE_COMPONENTS, channel, make_station

TABLES = THREE_COMPONENTS + channel("gti", more="tilt = 30\nazimuth = 180")
SUBJECTS = {
    "silent": ("source_silent", "logger", None),
    "ghi": ("sensor_fault", "ghi", "ghi"),
    "gti": ("sensor_fault", "gti", "gti"),
    "dhi": ("sensor_fault", "dhi", "dhi"),
    "beam": ("sensor_fault", "dni:beam", "dni"),
    "tracker": ("tracker_off", "tracker", "dni"),
    "angles": ("tracker_off", "tracker:angles", "dni"),
    "closure": ("closure", "components", None),
    "drift": ("sensitivity_drift", "dni", "dni"),
    "turned": ("azimuth_drift", "gti", "gti"),
    "clock": ("clock_offset", "logger", None),
    "due": ("calibration_due", "ghi", "ghi"),
}


def finding(minute, name, faulty=True, message=""):
    kind, subject, about = SUBJECTS[name]
    return Finding(minute, kind, subject, faulty, about, message)


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    return make_station(tmp_path_factory.mktemp("fold"), TABLES)


@pytest.fixture
def archive(tmp_path):
    with Archive.for_writing(tmp_path) as archive:
        yield archive


def fold(station, archive, *findings):
    with archive.transaction():
        archive.findings.replace("live", ALL_TIME, findings)
        update_alerts(station, archive)
    names = {entry[:2]: name for name, entry in SUBJECTS.items()}
    return [(names[each.key], each.opened, each.closed) for each in archive.alerts.read()]


@pytest.mark.parametrize(
    ("cause", "muted", "heard"),
    [
        ("ghi", "tracker closure drift turned clock", "gti dhi due silent angles"),
        ("gti", "turned", "tracker closure drift clock"),
        ("tracker", "angles beam closure drift turned", "ghi dhi"),
        ("clock", "closure turned drift angles", "ghi tracker"),
        ("drift", "closure", "ghi turned"),
    ],
)
def test_a_cause_mutes_its_symptoms_and_nothing_else(station, archive, cause, muted, heard):
    for name in (*muted.split(), *heard.split()):
        found = fold(station, archive, finding(0, cause), finding(5, name))
        assert ((name, 5, None) in found) == (name in heard.split()), name


def test_a_symptom_that_outlives_its_cause_surfaces(station, archive):
    symptoms = [finding(hour * HOUR, "closure") for hour in range(20)]
    found = fold(station, archive, finding(0, "ghi"), finding(HOUR, "ghi", False), *symptoms)
    assert found == [("ghi", 0, HOUR), ("closure", 13 * HOUR, None)]


def test_a_named_culprit_takes_the_place_of_closure(station, archive):
    found = fold(station, archive, finding(0, "closure"), finding(DAY, "drift"))
    assert found == [("closure", 0, DAY), ("drift", DAY, None)]


def test_a_fault_that_comes_and_goes_gives_two_alerts(station, archive):
    spells = [finding(hour * HOUR, "ghi", hour % 12 == 0 and hour <= 120) for hour in range(200)]
    assert fold(station, archive, *spells) == [("ghi", 0, HOUR), ("ghi", 12 * HOUR, 150 * HOUR)]


def test_a_daily_alert_takes_the_latest_size_and_a_sudden_one_keeps_its_onset(station, archive):
    texts = [(0, "first"), (DAY, "later")]
    fold(station, archive, *(finding(m, n, True, t) for m, t in texts for n in ("drift", "silent")))
    assert [alert.message for alert in archive.alerts.read()] == ["later", "first"]


def test_a_later_note_excuses_a_gap(station, archive):
    assert fold(station, archive, finding(20, "silent")) == [("silent", 20, None)]
    archive.notes.add(Note("disregard", range(100)))
    assert fold(station, archive, finding(20, "silent")) == []


def test_the_station_file_can_change_a_severity_and_end_an_alert(station, archive, tmp_path):
    fold(station, archive, finding(0, "gti"), finding(0, "silent"))
    tables = THREE_COMPONENTS + '[alerts]\nseverities = { source_silent = "info" }'
    update_alerts(make_station(tmp_path, tables), archive)
    assert [(each.kind, each.severity) for each in archive.alerts.open()] == [
        ("source_silent", "info")
    ]


@pytest.mark.parametrize("told", [False, True])
def test_a_disproved_alert_stays_only_if_people_were_told(station, archive, told):
    fold(station, archive, finding(20, "silent"), finding(50, "silent", False))
    (alert,) = archive.alerts.read()
    if told:
        archive.alerts.note_told(alert, 20)
        archive.alerts.note_ended(alert, 50)
        assert archive.alerts.read() == [alert]
    assert fold(station, archive) == ([("silent", 20, 50)] if told else [])


_FINDINGS = st.lists(
    st.builds(
        finding,
        st.integers(0, 40).map(lambda step: step * 5 * HOUR),
        st.sampled_from(["silent", "ghi", "tracker", "closure", "drift"]),
        st.booleans(),
        st.sampled_from("abc"),
    ),
    min_size=10,
    max_size=40,
    unique_by=lambda each: each[:3],
)


@settings(max_examples=30, deadline=None)
@given(findings=_FINDINGS, retracted=_FINDINGS)
def test_alerts_depend_on_the_findings_alone(station, tmp_path_factory, findings, retracted):
    folder = tmp_path_factory.mktemp("history")
    with Archive.for_writing(folder) as archive, archive.transaction():
        fold(station, archive, *findings)
        at_once = archive.alerts.read()
        for count in range(len(findings) + 1):
            fold(station, archive, *retracted[: len(findings) - count], *findings[:count])
        assert archive.alerts.read() == at_once


def test_a_shadow_that_only_sunny_days_show_gives_three_alerts(station, archive):
    spells = [finding(day * DAY, "beam", day % 3 == 0 and day <= 30) for day in range(50)]
    days = [(opened // DAY, closed // DAY) for _, opened, closed in fold(station, archive, *spells)]
    assert days == [(0, 1), (3, 4), (6, 40)]


def test_an_alert_that_only_lingers_does_not_hide_a_stopped_tracker(station, archive):
    twice = [finding(hour * HOUR, "ghi", hour % 2 == 0) for hour in range(4)]
    stops = [finding(hour * HOUR + 1, "tracker") for hour in (2, 6)]
    assert fold(station, archive, *twice, *stops)[1:] == [
        ("ghi", 2 * HOUR, None),
        ("tracker", 6 * HOUR + 1, None),
    ]
