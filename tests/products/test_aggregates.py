import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from station_daemon.config.site import Site
from station_daemon.products.periods import batches, label
from station_daemon.products.spans import row_means, spread
from station_daemon.times import DAY, HOUR, iso
from tests.support.products import MIDNIGHT, NOON, averaged, between, clear_days, exported, wobble
from tests.support.stations import at, channel, make_station, replay, rows


def test_an_hour_is_stamped_at_its_end_and_holds_its_own_sixty_minutes(tmp_path):
    station = make_station(tmp_path, channel("ghi") + channel("air", "air_temperature"))
    replay(station, rows(NOON + 1, ghi=500 + np.arange(120), air=np.arange(120) / 10))
    hours = exported(station, "--interval", "hour")
    assert list(hours.columns) == ["ghi", "ghi_completeness", "air", "air_completeness"]
    assert list(hours.index) == ["2025-06-21T12:00:00Z", "2025-06-21T13:00:00Z"]
    assert hours.to_numpy().tolist() == [[529.5, 1, 2.95, 1], [589.5, 1, 8.95, 1]]


def test_bad_and_missing_minutes_are_left_out_and_counted(tmp_path):
    station = make_station(tmp_path, channel("ghi") + channel("longwave"))
    ghi, longwave = 600 + wobble(60), 300 + wobble(60)
    ghi[:10], ghi[10:20], longwave[:30] = 5000, np.nan, np.nan
    replay(station, rows(NOON + 1, ghi=ghi, longwave=longwave))
    hour = exported(station, "--interval", "hour").iloc[0]
    assert hour.tolist() == pytest.approx([400, 2 / 3, 150, 0.5], abs=1e-3)


@pytest.mark.parametrize("at_night", [-8.0, -2.0, np.nan])
def test_the_night_changes_neither_energy_nor_completeness(tmp_path, at_night):
    station = make_station(tmp_path, channel("ghi"))
    day = clear_days(station)
    ghi = day.values["ghi"]
    energy = ghi.sum() / HOUR
    ghi[ghi == 0] = at_night
    replay(station, day)
    (found,) = exported(station, "--interval", "day").itertuples()
    assert found == ("2025-06-21T23:00:00Z", pytest.approx(energy), 1, "2025-06-21")


def test_a_day_without_data_has_no_energy_rather_than_none(tmp_path):
    station = make_station(tmp_path, channel("ghi"))
    days = clear_days(station, 3)
    replay(station, days.select(~between(days, MIDNIGHT + DAY, MIDNIGHT + 2 * DAY)))
    table = exported(station, "--interval", "day")
    assert table.ghi.isna().tolist() == [False, True, False]
    assert table.ghi_completeness.tolist() == [1, 0, 1]
    (month,) = exported(station, "--interval", "month").itertuples()
    assert (month.Index, month.date) == ("2025-06-30T23:00:00Z", "2025-06")
    assert month.ghi == pytest.approx(table.ghi.sum())
    assert month.ghi_completeness == pytest.approx(2 / 30, abs=0.001)


@pytest.mark.parametrize("step", [5, 60])
def test_longer_rows_give_the_same_energy(tmp_path, step):
    station = make_station(tmp_path, channel("ghi"))
    day = clear_days(station)
    replay(station, averaged(day, step))
    found = exported(station, "--interval", "day").iloc[0]
    assert (found.ghi, found.ghi_completeness) == (pytest.approx(day.values["ghi"].sum() / 60), 1)


def test_wind_direction_is_averaged_as_a_vector(tmp_path):
    station = make_station(tmp_path, channel("vane", "wind_direction"))
    replay(station, rows(NOON + 1, vane=[350, 10] * 30 + [340, 0] * 30 + [90, 270] * 30))
    found = exported(station, "--interval", "hour").vane.tolist()
    assert found == pytest.approx([0, 350, np.nan], nan_ok=True)


def test_derived_columns(tmp_path):
    weather = channel("air_temperature") + channel("relative_humidity")
    station = make_station(tmp_path, channel("ghi") + channel("dhi") + weather)
    day = clear_days(station)
    day.values.update(air_temperature=20 + wobble(DAY), relative_humidity=50 + wobble(DAY))
    replay(station, day)
    planes = ["--plane", "0/0", "--plane", "sun", "--plane", "90/90", "--plane", "90/270"]
    found = exported(station, "--interval", "day", *planes).iloc[0]
    assert found.dni_derived == pytest.approx(day.values["dni"].sum() / 60, rel=0.01)
    assert found.sunshine_hours == pytest.approx(np.sum(day.values["dni"] > 120) / 60, abs=0.2)
    assert found.precipitable_water == pytest.approx(1.87, abs=0.02)
    assert found.perez_0_0 == pytest.approx(found.ghi, rel=0.003)
    assert found.perez_90_90 == pytest.approx(found.perez_90_270, rel=0.01)
    assert found.perez_sun > found.dni_derived


@pytest.mark.parametrize("longitude", [-150, 150])
def test_dates_select_the_solar_days_of_those_dates(tmp_path, longitude):
    head = f'[station]\nid = "x"\nlatitude = 0\nlongitude = {longitude}\n'
    station = make_station(tmp_path, channel("ghi"), head + '[sources.logger]\ndriver = "file"\n')
    replay(station, clear_days(station, 4, at("2025-06-20")))
    days = exported(station, "--interval", "day", "--start", "2025-06-21", "--end", "2025-06-23")
    assert days.date.tolist() == ["2025-06-21", "2025-06-22"]
    assert days.index[0] == iso(at("2025-06-22") - 4 * longitude)


@given(
    st.floats(-180, 180),
    st.integers(at("2023-12-01"), at("2024-04-01")),
    st.integers(1, 70 * DAY),
    st.sampled_from(["day", "month"]),
)
def test_periods_tile_time(longitude, start, length, interval):
    site = Site(id="x", latitude=45, longitude=longitude)
    periods = [
        each for batch in batches(site, range(start, start + length), interval) for each in batch
    ]
    assert start in periods[0] and start + length - 1 in periods[-1]
    assert [each.stop for each in periods[:-1]] == [each.start for each in periods[1:]]
    assert len({label(site, each, interval) for each in periods}) == len(periods)


@given(st.lists(st.tuples(st.integers(0, 5), st.integers(1, 60), st.integers(-9, 9)), min_size=1))
def test_rows_survive_being_spread_over_their_minutes(layout):
    span = np.concatenate([[0] * (gap + length - 1) + [length] for gap, length, _ in layout])
    values = np.full(len(span), np.nan)
    values[span > 0] = [value for *_, value in layout]
    minutes = spread(values, span.astype(np.uint8))
    assert np.sum(~np.isnan(minutes)) == span.sum()
    np.testing.assert_array_equal(row_means(minutes, span), values)
