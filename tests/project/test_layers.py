"""Imports point one way, as docs/architecture.md says."""

import ast
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def documented_levels():
    """Each package's row in the architecture page's table."""
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    table = text.partition("## Packages")[2].partition("\n## ")[0]
    cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    return {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)`", cell)}


def package_of(module):
    parts = module.split(".")
    return parts[1] if parts[0] == "station_daemon" and len(parts) > 1 else parts[0]


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{name.name}" for name in node.names)
        elif isinstance(node, ast.Import):
            yield from (name.name for name in node.names)


def test_no_package_imports_one_above_it():
    levels = documented_levels()
    folders = [*(ROOT / "station_daemon").glob("[a-z]*/"), ROOT / "drivers" / "station_drivers"]
    assert {folder.name for folder in folders} == set(levels)
    upward = [
        f"{path.relative_to(ROOT)} imports {module}"
        for folder in folders
        for path in folder.rglob("*.py")
        for module in imported_by(path)
        if levels.get(package_of(module), len(levels)) < levels[folder.name]
        or (folder.name == "station_drivers" and module.startswith("station_daemon"))
    ]
    assert not upward


def test_the_quick_commands_load_no_slow_library():
    script = """
import sys
from station_daemon.cli.app import main
for command in ("--help", "status -c config/station.toml", "alerts -c config/station.toml"):
    try:
        main(command.split())
    except SystemExit as end:
        assert not end.code
print("loaded:", *{"pandas", "pvlib", "scipy", "aiohttp", "apprise", "pymodbus"} & set(sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.splitlines()[-1] == "loaded:", done.stderr
