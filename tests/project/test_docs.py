"""The manual's examples work, and its links and generated parts are current."""

import os
import pkgutil
import re
import shutil
import tomllib
from time import time

import numpy as np
import pytest

from docs import station_file
from station_daemon.cli.app import build_app
from station_daemon.config.load import parse_station
from station_daemon.config.station import Station
from station_daemon.demo.history import fill_history, write_station
from station_daemon.qc.flags import BAD, Flag
from tests.support.installed import ROOT
from tests.support.manual import PAGES, blocks, commands
from tests.support.stations import LOGGER, SITE, channel, cli


def merged(base, more):
    if (
        not isinstance(base, dict)
        or not isinstance(more, dict)
        or {"driver", "quantity"} & set(more)
    ):
        return more
    return base | {key: merged(base.get(key), value) for key, value in more.items()}


@pytest.mark.parametrize("text", blocks("toml"))
def test_station_file_examples_are_valid(text, monkeypatch):
    for name in re.findall(r"\$\{(\w+)\}", text):
        monkeypatch.setenv(name, "json://127.0.0.1/an-example-of-a-secret")
    tables = tomllib.loads(os.path.expandvars(text))
    if {"station", "sources", "channels"} <= set(tables):
        assert parse_station(text, ROOT / "station.toml").channels
        return
    base = tomllib.loads(SITE + LOGGER + channel("ghi"))
    assert not list(Station.model_validate(merged(base, tables)).problems())


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder, now = tmp_path_factory.mktemp("demo"), time()
    fill_history(write_station(folder, now), now)
    return folder


@pytest.mark.parametrize("text", [block for block in blocks("sh") if any(commands(*block.values))])
def test_command_examples_run_on_the_demo_station(text, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "station"))
    for arguments in commands(text):
        outcome = cli(*arguments)
        assert outcome.status == 0, (arguments, outcome.err)


@pytest.mark.parametrize("text", [b for b in blocks("python") if "adding-a-driver" not in b.id])
def test_python_examples_read_the_demo_station(text, demo, monkeypatch):
    monkeypatch.chdir(demo)
    (demo / "geneva.txt").write_text(cli("export", "--format", "geneva").out, encoding="utf-8")
    names = {}
    exec(text, names)
    ghi = names["rows"]["value"] if "rows" in names else names["table"]["Gh"]
    assert 500 < np.nanmax(ghi) < 1300


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_readme_lists_every_page_and_command():
    readme = PAGES[0].read_text(encoding="utf-8")
    app = build_app()
    names = [entry.name or entry.callback.__name__ for entry in app.registered_commands]
    names += [group.name for group in app.registered_groups]
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []
    assert [name for name in names if f"`{name}`" not in readme] == []


def test_the_station_file_reference_is_that_of_the_schema():
    assert station_file.PAGE.read_text(encoding="utf-8") == station_file.page()


def test_the_table_of_flags_is_that_of_the_code():
    text = (ROOT / "docs" / "quality-control.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| (\d+) \| `(\w+)` \|.*\| ?(bad)? \|$", text)
    assert rows == [(str(int(flag)), flag.name.lower(), "bad" * (flag in BAD)) for flag in Flag]


def test_the_methods_page_names_real_functions():
    text = (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")
    names = re.findall(r"`(\w+(?:\.\w+)+)`", text)
    assert len(names) > 20
    assert all(pkgutil.resolve_name(f"station_daemon.{name}") for name in names)
