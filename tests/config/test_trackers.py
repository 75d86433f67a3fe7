import pytest
from pydantic import ValidationError

from station_daemon.config.trackers import TrackerSettings

MQTT = {"driver": "mqtt", "topic": "array/command"}
MODE = {"address": 1, "auto": 0, "flat": 1}
REGISTERS = {"driver": "modbus", "port": "tcp://127.0.0.1:502", "mode": MODE}


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ({"role": "instruments", "control": MQTT}, "never stowed or commanded: remove `control`"),
        ({"role": "instruments", "wind_stow_kmh": 50}, "remove `wind_stow_kmh`"),
        ({"axes": 2, "backtrack": True}, "set axes = 1"),
        ({"axes": 1, "wind_azimuth": 90}, "use `wind_angle`"),
        ({"axes": 1, "gcr": 0.4}, "add backtrack = true"),
        ({"wind_release_kmh": 60}, "below `wind_stow_kmh`"),
        ({"axes": 1, "max_angle": 45, "wind_angle": -50}, "-45° to 45°"),
        ({"axes": 2, "wind_angle": -5}, "0° to 90°"),
        ({"axes": 1, "control": {"driver": "mqt"}}, "one of mqtt, sunspec, modbus"),
        ({"control": MQTT}, "add axes"),
        ({"axes": 1, "wind_angle": 30, "control": REGISTERS}, "needs `control.target`"),
        ({"axes": 1, "control": REGISTERS | {"mode": MODE | {"flat": 0}}}, "`auto` needs"),
        ({"axes": 1, "control": REGISTERS | {"target": {"address": 2, "scale": 0}}}, "be 0"),
        ({"axes": 1, "control": {"driver": "sunspec", "port": "x", "address": 0}}, "1 to 247"),
    ],
)
def test_a_table_that_cannot_work_names_the_fix(table, named):
    with pytest.raises(ValidationError, match=named):
        TrackerSettings.model_validate({"role": "pv"} | table)


def test_the_release_speed_follows_the_stow_speed():
    tracker = TrackerSettings(role="pv", wind_stow_kmh=36)
    assert (tracker.stow_speed, tracker.release_speed) == pytest.approx((10.0, 7.5))


def test_every_named_channel_is_offered_for_validation():
    tracker = TrackerSettings(role="pv", wind=("mean", "gust"), irradiance=("ghi",))
    assert {name for name, _ in tracker.channel_references().values()} == {"mean", "gust", "ghi"}
