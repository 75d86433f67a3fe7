"""The package as a user gets it: built, and installed with its dependencies in a fresh venv."""

import fcntl
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
PIP_INSTALL = ("install", "--quiet", "--no-compile", "--disable-pip-version-check")


class Installed(NamedTuple):
    venv: Path
    wheel: Path

    @property
    def command(self):
        return self.venv / "bin" / "station-daemon"


def run(*command, **options):
    """Run a program with none of the checkout in its reach, and return its output."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        [str(word) for word in command],
        env=environment | options.pop("env", {}),
        capture_output=True,
        text=True,
        **options,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    # The workers of one parallel run share one installation.
    folder = (base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "installed"
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "ready").exists():
            run(sys.executable, "-m", "build", "--wheel", "--outdir", folder, ROOT)
            run(sys.executable, "-m", "venv", folder / "venv")
            run(folder / "venv" / "bin" / "pip", *PIP_INSTALL, *folder.glob("*.whl"))
            (folder / "ready").touch()
    return Installed(folder / "venv", next(folder.glob("*.whl")))
