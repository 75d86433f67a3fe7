"""What one reading of a device gives."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


@dataclass
class Sample:
    values: dict[str, float] = field(default_factory=dict)
    """By point. NaN together with `faulty` is a fault that leaves no number."""
    faulty: set[str] = field(default_factory=set)
    """The points for which the device reports a fault."""
    problems: dict[str, str] = field(default_factory=dict)
    """Why a point has no value, although the device answers."""

    def add(self, sample: "Sample", fields: Mapping[str, str]) -> None:
        """Take over the given points of another sample, each under its field's name."""
        for name, point in fields.items():
            if point in sample.values:
                self.values[name] = sample.values[point]
            if point in sample.faulty:
                self.faulty.add(name)
            if point in sample.problems:
                self.problems[name] = sample.problems[point]

    def shown(self, fields: Iterable[str]) -> dict[str, float | str]:
        """For a person: each field's value, or what is wrong with it."""
        return {name: self._shown(name) for name in fields}

    def _shown(self, name: str) -> float | str:
        if name in self.faulty:
            return f"the device reports a fault (value {self.values[name]:g})"
        return self.values.get(name, self.problems.get(name, "the device gives no value"))
