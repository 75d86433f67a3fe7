"""`station-daemon scan`."""

from __future__ import annotations

import json
import math
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station_daemon.cli.output import note, progress
from station_daemon.errors import StationError, UsageError

if TYPE_CHECKING:
    from station_drivers.modbus.scan import Found
    from station_drivers.modbus.settings import ModbusPort

# The factory settings of the shipped models, as (baudrate, parity).
_FACTORY_LINES = ((19200, "E"), (9600, "N"))
_STABLE_NAMES = Path("/dev/serial/by-id")


def scan(
    port: Annotated[str, typer.Argument(metavar="PORT", help="A serial port or tcp://HOST:PORT.")],
    baudrate: Annotated[
        int | None, typer.Option(metavar="BAUD", help="Default: 19200, then 9600.")
    ] = None,
    parity: Annotated[
        str | None, typer.Option(metavar="N|E|O", help="Default: E at 19200 and N at 9600.")
    ] = None,
    addresses: Annotated[
        str, typer.Option(metavar="LIST", help="Unit addresses to try, such as 1-10,64.")
    ] = "1-247",
    framing: Annotated[
        str | None, typer.Option(metavar="rtu|tcp", help="rtu for a transparent gateway.")
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Wait per address. Default: 0.1, or 0.3 on tcp://."),
    ] = None,
) -> None:
    """Find Modbus devices and print the lines for the station file. Only reads."""
    units = _parse_addresses(addresses)
    lines = _lines_to_try(port, baudrate, parity, framing, timeout)
    answering = [line for line in lines if _scan_line(line, units)]
    if len(answering) > 1:
        note("These devices cannot share the port until all have the same speed and parity.")
    if not answering:
        other = "--framing rtu" if lines[0].speaks_tcp else "another --baudrate or --parity"
        raise StationError(
            f"No Modbus device answered on {port}. Check power and wiring (A and B may be "
            f"swapped), or try {other}, or a longer --timeout."
        )


def _parse_addresses(text: str) -> list[int]:
    units: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,3})(?:-([0-9]{1,3}))?", part.strip())
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= 247:
            raise UsageError("--addresses: give numbers from 1 to 247, such as 1-10,64.")
        units.update(range(first, last + 1))
    return sorted(units)


def _lines_to_try(
    port: str, baudrate: int | None, parity: str | None, framing: str | None, timeout: float | None
) -> list[ModbusPort]:
    from pydantic import ValidationError

    from station_drivers.link.opening import is_pseudo_terminal
    from station_drivers.modbus.settings import ModbusPort

    gateway = "://" in port
    if timeout is None:
        timeout = 0.3 if gateway else 0.1
    formats = [
        (speed if baudrate is None else baudrate, parity or usual)
        for speed, usual in sorted(_FACTORY_LINES, key=lambda line: line[0] != baudrate)
    ]
    if gateway or is_pseudo_terminal(port):
        del formats[1:]  # Speed and parity make no difference at this end.
    common = {"port": port, "framing": framing, "timeout": timeout}
    try:
        return [
            ModbusPort.model_validate({**common, "baudrate": speed, "parity": bit})
            for speed, bit in dict.fromkeys(formats)
        ]
    except ValidationError as error:
        problem = error.errors()[0]
        key = problem["loc"][0] if problem["loc"] else "framing"
        where = "PORT" if key == "port" else f"--{key}"
        raise UsageError(f"{where}: {problem['msg'].removeprefix('Value error, ')}.") from None


def _scan_line(line: ModbusPort, units: list[int]) -> bool:
    """Scan with one line setting and print what answers. False if nothing does."""
    import asyncio

    from station_drivers.modbus.scan import scan as search

    label = line.port if line.tcp_address else f"{line.port} at {line.line_format}"
    seconds = math.ceil(len(units) * line.timeout)
    note(f"Scanning {label} takes about {seconds} s. Ctrl-C stops and prints what was found.")
    devices: list[Found] = []

    async def collect() -> None:
        with progress("Scanning") as show:
            async for found in search(line, units, show):
                if found.garbled:
                    note(f"Address {found.address}: a garbled reply. Two devices may share it.")
                else:
                    devices.append(found)

    try:
        asyncio.run(collect())
    finally:
        if devices:
            print("\n".join((*_source_lines(line), *map(_device_line, devices), "")))
    return bool(devices)


def _source_lines(line: ModbusPort) -> list[str]:
    port = line.port if line.tcp_address else _stable_name(Path(line.port))
    lines = ["[sources.bus]", 'driver = "modbus"', f"port = {json.dumps(port, ensure_ascii=False)}"]
    if not line.tcp_address:
        return [*lines, f"baudrate = {line.baudrate}", f'parity = "{line.parity}"']
    return lines if line.speaks_tcp else [*lines, 'framing = "rtu"']


def _device_line(found: Found) -> str:
    if found.model is None:
        entry = f'devices.unit_{found.address} = {{ model = "?", address = {found.address} }}'
        return f"# {entry}  # answers, but like no shipped model"
    name = f"{found.model.partition('-')[0]}_{found.address}"
    entry = f'devices.{name} = {{ model = "{found.model}", address = {found.address} }}'
    reading = "" if found.irradiance is None else f" reads {found.irradiance:.1f} W/m²"
    return f'{entry}  # field = "{name}.irradiance"{reading}'


def _stable_name(port: Path) -> str:
    """A ttyUSB number changes when the adapter is plugged in again; its by-id name does not."""
    if not port.is_symlink() and _STABLE_NAMES.is_dir():
        for name in sorted(_STABLE_NAMES.iterdir()):
            if name.resolve() == port.resolve():
                return str(name)
    return str(port.absolute())


def register(app: typer.Typer) -> None:
    app.command()(scan)
