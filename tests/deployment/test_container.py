"""The Dockerfile and the compose file, as far as they can be run with no container engine."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import yaml

from tests.support.installed import ROOT, run
from tests.support.process import DaemonProcess, wait_for
from tests.support.servers import Mosquitto, free_port

COMPOSE = ROOT / "config" / "compose.yaml"
PREFIX = "/opt/station-daemon"


def instructions(name):
    text = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
    return re.findall(rf"^{name} (.*)$", text, re.MULTILINE)


def services():
    return yaml.safe_load(COMPOSE.read_text())["services"]


def test_hadolint_has_no_complaint():
    assert run(Path(sys.executable).with_name("hadolint"), ROOT / "Dockerfile") == ""


def test_the_build_stage_installs_the_whole_package(tmp_path, installed):
    """Its own commands on the files that it copies. Only the dependencies are not fetched again."""
    source, venv = tmp_path / "src", tmp_path / "venv"
    source.mkdir()
    admitted = re.findall(r"^!(.*)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    for *names, target in map(str.split, instructions("COPY")[:-1]):
        for name in names:
            assert name in admitted
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, source / target)
    steps = instructions("RUN")[0].replace(PREFIX, str(venv))
    steps = steps.replace("python ", f"{shlex.quote(sys.executable)} ", 1)
    run("sh", "-c", f"{steps} --no-deps --no-compile", cwd=source)
    (packages,) = venv.glob("lib/*/site-packages")
    with zipfile.ZipFile(installed.wheel) as wheel:
        assert not [name for name in wheel.namelist() if not (packages / name).exists()]
    assert (venv / "bin" / "station-daemon").exists()


def test_the_images_command_runs_the_compose_station(tmp_path, installed, broker, influxdb):
    """From the installed wheel and an empty environment, with the servers on loopback."""
    port = free_port()
    station = (COMPOSE.parent / "compose" / "station.toml").read_text()
    for theirs, ours in (
        ("/var/lib/station-daemon", str(tmp_path / "data")),
        ('"mosquitto"', f'"{broker.host}"\nport = {broker.port}'),
        ("http://influxdb:8086", influxdb.url),
        ("0.0.0.0:8750", f"127.0.0.1:{port}"),
    ):
        assert theirs in station
        station = station.replace(theirs, ours)
    (tmp_path / "station.toml").write_text(station)
    settings = instructions("ENV")[0].replace("$PATH", os.defpath).replace("8750", str(port))
    settings = settings.replace(PREFIX, str(installed.venv))
    settings = settings.replace("/etc/station-daemon", str(tmp_path))
    clean = ["env", "-i", "-C", "/", *settings.split(), "STATION_WEB_TOKEN=token"]
    command = [word for name in ("ENTRYPOINT", "CMD") for word in json.loads(instructions(name)[0])]
    health_check = json.loads(instructions("HEALTHCHECK")[0].partition("CMD")[2])

    def healthy():
        return subprocess.run([*clean, *health_check], capture_output=True).returncode == 0

    broker.publish("station/logger", {"time": "2025-06-21T12:01:00Z", "ghi": 812}, retain=True)
    with DaemonProcess(tmp_path, wrapper=clean, command=command) as daemon:
        wait_for(lambda: daemon.process.poll() or influxdb.query("SELECT raw FROM minute"))
        assert healthy(), daemon.log
        assert daemon.stop() == 0
    assert not healthy()
    assert int(instructions("USER")[-1]) > 0


def test_compose_pins_its_images_and_publishes_on_loopback_only():
    for name, service in services().items():
        assert "build" in service or re.fullmatch(r"\S+:\d+\.\d+\.\d+", service["image"]), name
        assert all(port.startswith("127.0.0.1:") for port in service["ports"]), name
        mounted = [volume.partition(":")[0] for volume in service["volumes"] if volume[0] == "."]
        assert all((COMPOSE.parent / path).exists() for path in mounted), name


def test_the_brokers_configuration_starts_a_broker(tmp_path):
    class Composed(Mosquitto):
        def _command(self):
            program, flag, config = super()._command()
            text = (COMPOSE.parent / "compose" / "mosquitto.conf").read_text()
            text = text.replace("listener 1883", f"listener {self.port} {self.host}")
            text = text.replace("/mosquitto/config/conf.d", str(COMPOSE.parent))
            user = config.read_text().splitlines()[0]
            config.write_text(f"{user}\n{text.replace('/mosquitto/data', str(tmp_path))}")
            return [program, flag, config]

    with Composed() as broker:
        broker.publish("station/logger", "1")
        broker.stop()
    assert (tmp_path / "mosquitto.db").exists()
