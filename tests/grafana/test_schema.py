"""The dashboards against the models that Grafana generates from its own schema."""

import enum
import json
import re
import typing

import pytest
from grafana_foundation_sdk.cog.encoder import JSONEncoder
from grafana_foundation_sdk.cog.plugins import register_default_plugins
from grafana_foundation_sdk.models import units
from grafana_foundation_sdk.models.dashboard import Dashboard

from station_daemon.grafana.provisioning import dashboards
from tests.support.dashboards import EVERYTHING
from tests.support.stations import make_station

UNITS = {value for name, value in vars(units).items() if name[0].isupper()}


@pytest.fixture(scope="module", params=["live", "quality", "tracker", "health", "fleet"])
def dashboard(request, tmp_path_factory):
    register_default_plugins()
    made = dashboards(make_station(tmp_path_factory.mktemp("grafana"), EVERYTHING))
    return json.loads(json.dumps(made[request.param]))


def violations(dashboard):
    model = Dashboard.from_json(dashboard)
    return [*dropped(dashboard, json.loads(JSONEncoder().encode(model))), *mistyped(model)]


def dropped(given, kept, path=""):
    """The models ignore a key that they do not know, so it is missing after a round trip."""
    if isinstance(given, dict):
        for key, value in given.items():
            yield from dropped(value, kept.get(key), f"{path}.{key}")
    elif isinstance(given, list) and kept is not None:
        for value, other in zip(given, kept, strict=True):
            yield from dropped(value, other, path)
    elif given != kept:
        yield path


def mistyped(model):
    """Nor do they check the type of a value."""
    if isinstance(model, list | dict):
        for part in model.values() if isinstance(model, dict) else model:
            yield from mistyped(part)
    elif hasattr(model, "to_json"):
        for name, hint in typing.get_type_hints(type(model)).items():
            value = getattr(model, name)
            if value is not None and not fits(value, hint):
                yield f"{type(model).__name__}.{name}"
            yield from mistyped(value)


def fits(value, hint):
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is typing.Union:
        return any(fits(value, option) for option in arguments)
    if origin is typing.Literal:
        return value in arguments
    if isinstance(hint, enum.EnumType):
        return value in list(hint)
    return isinstance(value, int | float if hint is float else origin or hint)


def test_every_key_and_value_is_in_the_schema(dashboard):
    assert violations(dashboard) == []


def test_the_check_finds_a_wrong_key_and_a_wrong_value(dashboard):
    broken = json.loads(json.dumps(dashboard))
    panel = next(panel for panel in broken["panels"] if panel["type"] == "timeseries")
    panel["options"]["legends"] = True
    panel["fieldConfig"]["defaults"]["custom"]["drawStyle"] = "curve"
    assert violations(broken) == [".panels.options.legends", "GraphFieldConfig.draw_style"]


def test_overrides_are_in_the_schema(dashboard):
    for panel in dashboard["panels"]:
        for override in panel["fieldConfig"]["overrides"]:
            as_defaults = {"custom": {}}
            for entry in override["properties"]:
                inner, _, key = entry["id"].rpartition(".")
                as_defaults.get(inner, as_defaults)[key] = entry["value"]
            config = {"fieldConfig": {"defaults": as_defaults, "overrides": []}}
            assert violations({"panels": [panel | config]}) == []


def test_units_are_grafanas(dashboard):
    for unit in re.findall(r'"unit"(?:, "value")?: "([^"]*)"', json.dumps(dashboard)):
        assert unit in UNITS or unit.startswith("suffix: ")


def test_panels_fill_the_grid_without_overlap(dashboard):
    boxes = [panel["gridPos"] for panel in dashboard["panels"]]
    cells = [
        (box["x"] + x, box["y"] + y)
        for box in boxes
        for x in range(box["w"])
        for y in range(box["h"])
    ]
    height = max(y for _, y in cells) + 1
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(height)]
