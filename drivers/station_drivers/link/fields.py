"""Checks of the `field` that a channel asks a wired source for."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Annotated

from pydantic import AfterValidator


def _without_dots(name: str) -> str:
    if not name or "." in name:
        raise ValueError("needs a name without a dot, since a channel's field is DEVICE.POINT")
    return name


Name = Annotated[str, AfterValidator(_without_dots)]


def unknown(kind: str, name: str, known: Collection[str]) -> str:
    """Say that `name` is none of `known`, and which one may be meant."""
    nearest = get_close_matches(name.lower(), known, n=1)
    guess = f' Did you mean "{nearest[0]}"?' if nearest else ""
    return f'there is no {kind} "{name}".{guess} Known: {", ".join(known)}'


def point_problem(field: str, points: Collection[str]) -> str | None:
    """What is wrong with the field of a source that is one instrument."""
    return None if field in points else unknown("point", field, points)


def device_point_problem(field: str, devices: Mapping[str, Collection[str]]) -> str | None:
    """What is wrong with a `device.point` field, given the points of each device."""
    device, dot, point = field.partition(".")
    if not dot:
        fields = [f"{name}.{point}" for name, points in devices.items() for point in points]
        example = (get_close_matches(field, fields, n=1, cutoff=0.5) or fields)[0]
        return f'write the field as DEVICE.POINT, such as "{example}"'
    if device not in devices:
        return unknown("device", device, devices)
    return point_problem(point, devices[device])


def points_by_device(fields: Iterable[str]) -> dict[str, list[str]]:
    """The points that `device.point` fields ask of each device."""
    wanted: dict[str, list[str]] = {}
    for field in dict.fromkeys(fields):
        device, _, point = field.partition(".")
        wanted.setdefault(device, []).append(point)
    return wanted


def require_distinct_addresses(addresses: Mapping[str, object]) -> None:
    """Refuse two devices at one address, which is a line copied and not edited."""
    owners: dict[object, str] = {}
    for name, address in addresses.items():
        if owners.setdefault(address, name) != name:
            raise ValueError(
                f'devices "{owners[address]}" and "{name}" both have address {address}; '
                "give each device on a bus its own"
            )
