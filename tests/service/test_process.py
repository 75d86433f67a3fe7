"""The real process: signals, systemd's protocol, secrets, and a real disk that is full."""

import json
import re
import shutil
import signal
import socket
import subprocess
import urllib.request
from contextlib import ExitStack
from pathlib import Path

import pytest

from benchmarks.soak import soak
from station_daemon.archive.archive import Archive
from station_daemon.archive.layouts import RAW
from station_daemon.archive.soundness import check_chunks, check_pages
from station_daemon.times import iso
from station_drivers.simulators.modbus import ModbusBus, sensor
from station_drivers.simulators.serve import on_pty
from tests.support.forwarding import NOON, table
from tests.support.live import NO_WEB, bus, raw_minutes
from tests.support.process import DaemonProcess, wait_for
from tests.support.receivers import HttpReceiver
from tests.support.servers import InfluxDB, Mosquitto, free_port
from tests.support.stations import LOGGER, SITE, channel, cli, make_station, replay, rows

MARK = "s3cr3tMARK"


def test_kills_amid_outages_lose_and_double_nothing(tmp_path):
    tallies, outages, _ = soak(tmp_path, kills=3, longest_run=1.0)
    assert sum(outages.values()) == 2
    assert tallies["MQTT messages"].sent > 0
    assert {tally[1:] for tally in tallies.values()} == {(0, 0)}


def test_it_is_ready_alone_and_stops_cleanly_although_everything_hangs(tmp_path):
    """The server takes connections and never answers, so threads are still waiting at the end."""
    unit = sensor("kipp-smart", lambda: {"irradiance": 812})
    with socket.create_server(("127.0.0.1", 0)) as hung, on_pty(ModbusBus({1: unit})) as port:
        number = hung.getsockname()[1]
        tables = (
            bus(port)
            + table("sources.logger", driver="mqtt", port=number, topic="site")
            + channel("ghi")
            + table("sources.gateway", driver="modbus", port=f"tcp://127.0.0.1:{number}")
            + 'devices.smp = { model = "kipp-smart", address = 1 }\n'
            + table("channels.dni", quantity="dni", source="gateway", field="smp.irradiance")
            + table("influxdb", url=f"http://127.0.0.1:{number}", database="solar")
            + table("alerts", notify=[f"json://127.0.0.1:{number}/hook?rto=600"])
            + table("service", min_free_mb=1e12)
        )
        station = make_station(tmp_path, tables + NO_WEB, SITE)
        with DaemonProcess(tmp_path, {"WATCHDOG_USEC": "300000"}) as daemon, ExitStack() as callers:
            daemon.ready()
            with DaemonProcess(tmp_path) as second:
                assert second.process.wait(90) == 1
            assert "already running" in daemon.log
            assert "Traceback" not in daemon.log
            wait_for(lambda: daemon.notified.count("WATCHDOG=1") > 2)
            wait_for(lambda: "STATUS=1 of 3 sources giving data; trouble: disk" in daemon.notified)
            hung.settimeout(90)
            while not callers.enter_context(hung.accept()[0]).recv(99).startswith(b"POST /hook"):
                pass
            daemon.process.terminate()
            # Far less than the notifier would take to give up.
            wait_for(lambda: daemon.notified and daemon.process.poll() is not None, seconds=20)
            assert (daemon.process.returncode, daemon.notified[-1]) == (0, "STOPPING=1")
            assert "Stopped" in daemon.log
    assert set(raw_minutes(station).values()) == {812}


def test_sigterm_does_not_wait_for_a_writer_that_is_stuck(tmp_path):
    station = make_station(tmp_path, channel("ghi") + NO_WEB)
    with (
        Archive.for_writing(station.data_dir) as other,
        other.transaction(),
        DaemonProcess(tmp_path) as daemon,
    ):
        assert daemon.ready().stop() == 0
    assert "without waiting any longer" in daemon.log


def test_sigterm_during_the_start_is_a_clean_stop(tmp_path):
    make_station(tmp_path, channel("ghi") + NO_WEB)
    with DaemonProcess(tmp_path) as daemon:
        wait_for(lambda: _catches_sigterm(daemon.process.pid))
        assert daemon.stop() == 0
        assert "Traceback" not in daemon.log


def _catches_sigterm(pid):
    mask = Path(f"/proc/{pid}/status").read_text().partition("SigCgt:")[2].split()[0]
    return int(mask, 16) >> (signal.SIGTERM - 1) & 1


def test_no_secret_shows_anywhere(tmp_path, monkeypatch):
    """Some logins work and some are refused, a library logs one, and a task crashes with one."""
    secrets = {name: f"{name.lower()}{MARK}" for name in ("MQTT", "INFLUX", "WEB", "HOOK", "BAD")}
    for name, secret in secrets.items():
        monkeypatch.setenv(name, secret)
    with (
        Mosquitto(login=("daemon", secrets["MQTT"])) as broker,
        InfluxDB(login=("daemon", secrets["INFLUX"])) as influxdb,
        HttpReceiver() as hook,
    ):
        closed = free_port()
        login = {"port": broker.port, "username": "daemon"}
        tables = (
            table("sources.logger", driver="mqtt", topic="site", password="${MQTT}", **login)
            + table(
                "sources.sun", driver="solys2", port=f"tcp://127.0.0.1:{closed}", password="${BAD}"
            )
            + table("channels.azimuth", quantity="other", source="sun", field="azimuth")
            + channel("ghi")
            + table("publish", password="${BAD}", alert_after=0, **login)
            + table("trackers.array", role="pv", axes=2)
            + table(
                "trackers.array.control", driver="mqtt", topic="array", password="${BAD}", **login
            )
            + table(
                "influxdb",
                url=influxdb.url,
                database="solar",
                username="daemon",
                password="${INFLUX}",
            )
            + table("web", listen="127.0.0.1:0", token="${WEB}")
            + table("service", heartbeat_url=f"http://127.0.0.1:{closed}/${{BAD}}")
            + table(
                "alerts", notify=[hook.url + "/${HOOK}", f"json://me:${{BAD}}@127.0.0.1:{closed}/"]
            )
        )
        (tmp_path / "station.toml").write_text(SITE + tables)
        (tmp_path / "sitecustomize.py").write_text(
            "import logging, os, station_daemon.service.upkeep as it\n"
            "async def run(runtime):\n"
            "    logging.getLogger('library').warning('Sending %s', os.environ['WEB'])\n"
            "    raise ValueError(runtime.station.alerts.notify[1].get_secret_value())\n"
            "it.run = run\n"
        )
        broker.publish("site", {"time": iso(NOON), "ghi": 7}, retain=True)
        with DaemonProcess(tmp_path, {"PYTHONPATH": str(tmp_path)}) as daemon:
            daemon.ready()
            for sign in ("heartbeat_url", "alerts.notify[2]", "not being published", "sun: "):
                wait_for(lambda sign=sign: sign in daemon.log)
            wait_for(lambda: hook.received and influxdb.query("SELECT * FROM alert"))
            page = wait_for(lambda: re.search(r"page is at (\S+)", daemon.log))[1]
            shown = [_get(page + path, secrets["WEB"]) for path in ("", "api/status", "metrics")]
            assert daemon.stop() == 0
            shown.append(cli("check", "--connect", "--timeout", 1, "-c", tmp_path / "station.toml"))
            assert "refuses the login" in shown[-1].out
            shown += [
                daemon.log,
                daemon.notified,
                hook.received,
                influxdb.query("SELECT * FROM /./"),
            ]
    assert "ValueError: [hidden]" in daemon.log
    assert "Sending [hidden]" in daemon.log
    for words in (["status"], ["status", "--json"], ["alerts", "--all"]):
        done = cli(*words, "-c", tmp_path / "station.toml")
        assert done.status == 0, done.err
        shown.append(done)
    shown += [file.read_bytes() for file in (tmp_path / "data").iterdir()]
    assert not [each for each in shown if MARK in str(each)]


def _get(url, token):
    headers = {"Authorization": f"Bearer {token}"}
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, None, headers)) as got:
        return got.read()


def test_a_real_disk_that_is_full_from_the_start(tmp_path, broker, influxdb):
    """The disk is a small tmpfs that only the daemon's own mount namespace has."""
    if subprocess.run(["unshare", "-rm", "true"], capture_output=True).returncode:
        pytest.skip("this machine allows no mount namespace")
    with HttpReceiver() as hook:
        tables = (
            table("sources.broker", driver="mqtt", port=broker.port, topic="site")
            + channel("ghi")
            + channel("dhi", source="broker")
            + table("influxdb", url=influxdb.url, database="solar")
            + table("alerts", notify=[hook.url])
        )
        station = make_station(tmp_path, tables + NO_WEB, SITE + LOGGER)
        replay(station, rows(NOON, ghi=[1]))
        script = (
            f"cd {tmp_path}; mv data earlier; mkdir data; mount -t tmpfs -o size=8m none data && "
            'cp earlier/* data && { head -c 9000000 /dev/zero >data/filler; exec "$@"; }'
        )
        broker.publish("site", {"time": iso(NOON), "dhi": 7}, retain=True)
        with DaemonProcess(
            tmp_path, wrapper=["unshare", "-rm", "sh", "-c", script, "sh"]
        ) as daemon:
            daemon.ready()
            wait_for(lambda: "Cannot write" in json.dumps(hook.received))
            wait_for(lambda: "MB free" in json.dumps(hook.received))
            broker.publish("site", {"time": iso(NOON + 1), "dhi": 8})
            disk = Path(f"/proc/{daemon.process.pid}/root{tmp_path}/data")
            (disk / "filler").unlink()
            wait_for(lambda: len(influxdb.query("SELECT raw FROM minute WHERE raw > 0")) == 3)
            assert "Traceback" not in daemon.log
            for file in ("archive.sqlite", "archive.sqlite-wal"):
                shutil.copy(disk / file, station.data_dir)
    with Archive.for_reading(station.data_dir) as archive:
        check_pages(archive.db)
        check_chunks(archive.db)
        assert archive.series.read(RAW, "dhi", range(NOON, NOON + 2))["mean"].tolist() == [7, 8]
