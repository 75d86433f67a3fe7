import shutil

import pytest

from tests.support.installed import PIP_INSTALL, ROOT, run
from tests.support.stations import at, clear_rows, make_station, write_csv

pytestmark = pytest.mark.timeout(900)


def demo_and_replay_work(command, folder, **options):
    shown = run(command, "demo", "--duration", "3", cwd=folder, **options)
    assert "Status page:" in shown
    assert "azimuth_drift" in shown
    station, noon = make_station(folder), at("2025-06-21T11:00")
    write_csv(folder / "logger.csv", clear_rows(station, range(noon, noon + 5)))
    assert "15 new values" in run(command, "replay", "logger.csv", cwd=folder, **options)


def test_from_a_wheel(installed, tmp_path):
    demo_and_replay_work(installed.command, tmp_path)


def test_from_a_git_url(installed, tmp_path):
    # What git would hand out: all but the ignored files, committed or not.
    clone, target = tmp_path / "clone", tmp_path / "target"
    listed = run("git", "ls-files", "--cached", "--others", "--exclude-standard", cwd=ROOT)
    for name in listed.splitlines():
        if (ROOT / name).is_file():
            (clone / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, clone / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.org")
    for step in (("init", "-q"), ("add", "."), (*author, "commit", "-qm", "Copy")):
        run("git", *step, cwd=clone)
    pip = installed.venv / "bin" / "pip"
    run(pip, *PIP_INSTALL, "--no-deps", "--target", target, f"git+{clone.as_uri()}")
    command = target / "bin" / "station-daemon"
    demo_and_replay_work(command, tmp_path / "target", env={"PYTHONPATH": str(target)})
