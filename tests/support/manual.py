"""The examples in the README and the docs."""

import re
import shlex

import pytest

from tests.support.installed import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(language):
    return [
        pytest.param(match[1], id=f"{page.stem}-{number}")
        for page in PAGES
        for number, match in enumerate(
            re.finditer(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8")), 1
        )
    ]


def commands(text):
    """The arguments of each call of the program, without what a shell would take for itself."""
    for line in text.replace("\\\n", " ").splitlines():
        words = (
            shlex.split(line.removeprefix("$ "), comments=True) if "station-daemon" in line else []
        )
        if words[:1] == ["station-daemon"]:
            end = next((at for at, word in enumerate(words) if word in ("|", ">")), len(words))
            yield words[1:end]
