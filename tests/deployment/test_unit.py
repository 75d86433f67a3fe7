"""The systemd unit, as far as it can be judged with no systemd running."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

UNIT = Path(__file__).parents[2] / "systemd" / "station-daemon.service"

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")


def analyze(*words):
    return subprocess.run(["systemd-analyze", *map(str, words)], capture_output=True, text=True)


def values_of(key):
    return re.findall(rf"^{key}=(.*)$", UNIT.read_text(), re.MULTILINE)


def test_systemd_finds_no_fault_in_it(tmp_path):
    installed = tmp_path / UNIT.name
    installed.write_text(UNIT.read_text().replace("/opt/station-daemon", sys.prefix))
    done = analyze("verify", "--man=no", installed)
    assert done.returncode == 0, done.stderr
    assert UNIT.name not in done.stderr


def test_its_exposure_is_at_most_three():
    done = analyze("security", "--offline=true", "--threshold=30", UNIT)
    assert done.returncode == 0, done.stdout + done.stderr


def test_it_may_open_serial_ports():
    assert not values_of("PrivateDevices") + values_of("PrivateUsers")
    assert values_of("SupplementaryGroups") == ["dialout"]
    assert {f"char-tty{kind} rw" for kind in ("USB", "ACM", "S")} <= set(values_of("DeviceAllow"))
