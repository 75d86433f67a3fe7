import json
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt.client import MQTTMessage

from station_drivers.mqtt.decoder import Decoder
from station_drivers.mqtt.payloads import MAX_BYTES, MAX_DEPTH
from station_drivers.mqtt.settings import MqttSettings


def ms(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


T = "2025-06-21T12:01:00Z"
NOW = ms(T) / 1000 + 2


def message(payload, topic="site/data", retain=False):
    made = MQTTMessage(topic=topic.encode())
    text = payload if isinstance(payload, str | bytes) else json.dumps(payload)
    made.payload = text.encode() if isinstance(text, str) else text
    made.retain = retain
    return made


def decoder(*fields, **keys):
    return Decoder(MqttSettings(**{"driver": "mqtt", "topic": "#"} | keys), fields or ("ghi",))


def decode(payload, *fields, **keys):
    return decoder(*fields, **keys).decode([message(payload)], NOW)


@pytest.mark.parametrize(
    ("payload", "field"),
    [
        ({"time": T, "ghi": 812.5, "other": "text"}, "ghi"),
        ({"Timestamp": T, "a": {"b": {"ghi": "812.5"}}}, "a.b.ghi"),
        ({"ts": T, "cells": [1, 812.5]}, "cells.1"),
        ([{"time": T, "ghi": 812.5}], "ghi"),
        ({"logger": 7, "records": [{"time": T, "ghi": 812.5}]}, "ghi"),
        ({"time": T, "ghi": 812.5}, "data/ghi"),
        ({"time": T, "W/m2": 812.5}, "site/data/W/m2"),
        (b'\xef\xbb\xbf{"time": "2025-06-21T12:01:00Z", "ghi": 812.5}\r\n\0', "ghi"),
    ],
)
def test_shapes_of_json(payload, field):
    decoded = decode(payload, field)
    assert (decoded.rows, decoded.refusals) == ([(ms(T), {field: 812.5})], {})


@pytest.mark.parametrize(
    "stamp",
    [
        "2025-06-21 12:01:00",
        "2025-06-21T14:01:00.000+02:00",
        "2025-06-21t12:01z",
        "20250621T120100Z",
        1750507260,
        "1750507260",
        1750507260_000,
        1750507260_000_000,
        1750507260_000_000_000,
    ],
)
def test_ways_to_write_a_time(stamp):
    assert decode({"time": stamp, "ghi": 1}).rows == [(ms(T), {"ghi": 1})]


@pytest.mark.parametrize(
    ("stamp", "keys", "end", "interval"),
    [
        ("2025-06-21T13:01:00", {"timezone": "+01:00"}, T, 0),
        (T, {"timezone": "+01:00"}, T, 0),
        ("2025-06-21T13:01:00Z", {"timezone": "+01:00", "force_timezone": True}, T, 0),
        ("2025-06-21T12:00:00", {"stamp": "start"}, T, 60),
        ("2025-06-21T12:05:00", {"stamp": "middle", "interval": 600}, "2025-06-21T12:10Z", 600),
        ("2025-06-20T24:00:00", {}, "2025-06-21T00:00Z", 0),
    ],
)
def test_settings_place_the_stamp(stamp, keys, end, interval):
    reader = decoder(**keys)
    (readings,) = reader.readings(reader.decode([message({"time": stamp, "ghi": 1})], NOW))
    assert (readings.times.tolist(), readings.interval) == ([ms(end)], interval)


@pytest.mark.parametrize("backlog", [False, True])
def test_the_hour_that_comes_twice_is_kept_twice(backlog):
    reader = decoder(timezone="Europe/Vienna")
    local = ["01:50", *[f"02:{tens}0" for tens in range(6)] * 2, "03:00"]
    truth = [ms("2025-10-25T23:50Z") + 600_000 * step for step in range(len(local))]
    read = [
        reader.decode(
            [message({"time": f"2025-10-26T{clock}", "ghi": 1})],
            truth[-1] / 1000 + 7200 if backlog else sent / 1000 + 1,
        ).rows[0][0]
        for clock, sent in zip(local, truth, strict=True)
    ]
    assert read == truth


def test_time_key_may_be_nested_and_is_then_required():
    assert decode({"m": {"at": T}, "ghi": 1}, time_key="m.at").rows == [(ms(T), {"ghi": 1})]
    decoded = decode({"ghi": 1}, time_key="m.at")
    assert not decoded.rows
    assert "lacks the time_key 'm.at'" in next(iter(decoded.refusals))


def test_bare_values_get_distinct_arrival_times():
    messages = [message("1.5", "site/ghi"), message('"2"', "site/ghi"), message("3", "site/xghi")]
    messages.append(message("true", "roof/fan"))
    rows = decoder("ghi", "roof/fan").decode(messages, NOW).rows
    first = round(NOW * 1000)
    assert rows == [(first, {"ghi": 1.5}), (first + 1, {"ghi": 2}), (first + 2, {"roof/fan": 1})]


def test_readings_say_whether_they_rest_on_the_station_clock():
    reader = decoder()
    decoded = reader.decode([message({"ghi": 1}), message({"time": T, "ghi": 2})], NOW)
    origins = {table.values["ghi"][0]: table.by_arrival for table in reader.readings(decoded)}
    assert origins == {1: True, 2: False}


def test_arrival_times_follow_a_clock_that_steps_back():
    reader = decoder()
    reader.decode([message({"ghi": 1})], NOW + 3600)
    assert reader.decode([message({"ghi": 1})], NOW).rows[0][0] == NOW * 1000


@pytest.mark.parametrize("arrival", ["12:09:58", "12:10:00", "12:12:30"])
def test_an_untimed_mean_ends_on_its_interval(arrival):
    now = ms(f"2025-06-21T{arrival}Z") / 1000
    rows = decoder(interval=600).decode([message({"ghi": 1})], now).rows
    assert rows[0][0] == ms("2025-06-21T12:10Z")


def test_a_retained_message_counts_only_with_its_own_time():
    messages = [message({"ghi": 1}, retain=True), message({"time": T, "ghi": 2}, retain=True)]
    decoded = decoder().decode(messages, NOW)
    assert (decoded.rows, decoded.refusals) == ([(ms(T), {"ghi": 2})], {})


def test_topics_tell_equal_keys_apart():
    messages = [message({"time": T, "v": 1}, "s/east"), message({"time": T, "v": 2}, "s/west")]
    reader = decoder("east/v", "west/v")
    east, west = reader.readings(reader.decode(messages, NOW))
    assert (east.values, west.values) == ({"east/v": [1]}, {"west/v": [2]})


def test_topics_left_in_the_session_by_an_earlier_station_file_are_ignored():
    assert not decode({"time": T, "ghi": 1}, topic="elsewhere/#").rows


CSIJSON = """{"head":{"transaction":0,"signature":4711,"environment":{"table_name":"Min1"},
"fields":[{"name":"GHI_Avg","type":"xsd:float"},{"name":"DNI_Avg","type":"xsd:float"}]},
"data":[{"time":"2025-06-21T12:01:00","vals":[812.3,790.1]},
{"time":"2025-06-21T12:02:00","no":8,"vals":[813.0,MISSING]}]}"""
GEOJSON = """{"type":"Feature","geometry":{"type":"Point","coordinates":["8.5","47.4","450"]},
"properties":{"loggerID":"a NAN b","observationNames":["GHI_Avg","DNI_Avg"],
"observations":{"2025-06-21T12:01:00Z":[812.3,"790.1"],"2025-06-21T12:02:00.0Z":[813,MISSING]}}}"""


@pytest.mark.parametrize("missing", ['"NAN"', '"INF"', '"-INF"', "null", "NAN", "-INF", "nan"])
@pytest.mark.parametrize("text", [CSIJSON, GEOJSON, GEOJSON.replace("properties", "Properties")])
def test_campbell_formats(text, missing):
    decoded = decode(text.replace("MISSING", missing), "GHI_Avg", "DNI_Avg")
    assert not decoded.refusals
    assert decoded.rows == [
        (ms(T), {"GHI_Avg": 812.3, "DNI_Avg": 790.1}),
        (ms(T) + 60_000, {"GHI_Avg": 813.0}),
    ]


@pytest.mark.parametrize("payload", ["", "offline", {"state": "online", "clientId": "x"}, "17"])
def test_other_traffic_is_not_an_error(payload):
    decoded = decode(payload)
    assert (decoded.rows, decoded.refusals) == ([], {})


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        ('{"ghi": 1', "not JSON"),
        ("hello\nworld", r"'hello\nworld' is not a number"),
        (b"\xff\xfe", "not UTF-8"),
        ({"time": T, "ghi": "high"}, "ghi: 'high' is not a number"),
        *[
            ({"time": stamp, "ghi": 1}, "check the sender's clock")
            for stamp in (None, True, 86_400, -1e12, 1e300, "21/06/2025 12:01", "2025-06-21")
        ],
        pytest.param(" " * MAX_BYTES + "1", "over the limit", id="size"),
        pytest.param("[" * 100_000, "nested deeper", id="recursion"),
        pytest.param("[" * (MAX_DEPTH + 1) + "]" * (MAX_DEPTH + 1), "nested deeper", id="depth"),
        pytest.param('["' + '\\"' * 400_000, "not JSON", id="quotes"),
        ('{"head": {}, "data": []}', "CSIJSON without"),
    ],
)
def test_refusals_name_the_topic_and_the_reason(payload, reason):
    decoded = decode(payload)
    ((detail, count),) = decoded.refusals.items()
    assert (decoded.rows, count) == ([], 1)
    assert "site/data" in detail
    assert reason in detail


def test_a_bad_record_or_value_does_not_cost_its_neighbours():
    payload = [{"time": "?", "a": 1}, 5, {"time": T, "a": "?", "b": 2}]
    decoded = decode(payload, "a", "b")
    assert (decoded.rows, decoded.refusals.total()) == ([(ms(T), {"b": 2})], 3)
    assert len(decode(CSIJSON.replace(",MISSING", ""), "GHI_Avg").rows) == 1


KEYS = "time ghi head data fields name vals properties observationNames observations"
TIMES = st.datetimes().map(datetime.isoformat) | st.just(T)
LEAVES = st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=9) | TIMES
TREES = st.recursive(
    LEAVES,
    lambda tree: st.lists(tree, max_size=3) | st.dictionaries(st.sampled_from(KEYS.split()), tree),
    max_leaves=8,
)


@st.composite
def damaged(draw):
    text = draw(st.sampled_from([CSIJSON, GEOJSON])).replace("MISSING", "1")
    document = node = json.loads(text.replace("GHI_Avg", "ghi"))
    while True:
        key = draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        if not isinstance(node[key], dict | list) or draw(st.integers(0, 3)) == 0:
            node[key] = draw(TREES)
            return json.dumps(document)
        node = node[key]


@settings(max_examples=400, deadline=None, derandomize=True)
@given(
    st.binary()
    | TREES.map(json.dumps)
    | damaged()
    | st.fixed_dictionaries({"time": LEAVES, "ghi": LEAVES})
)
def test_no_payload_crashes_the_decoder(payload):
    reader = decoder(timezone="Europe/Vienna")
    decoded = reader.decode([message(payload)], NOW)
    assert sum(map(len, reader.readings(decoded))) == len(decoded.rows)
    assert all(ms("1990-01-01T00:00Z") <= time for time, _ in decoded.rows)
    assert all(len(detail) < 300 and detail.isprintable() for detail in decoded.refusals)
