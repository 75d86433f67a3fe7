"""`station-daemon rewind`."""

import time
from typing import Annotated

import typer

from station_daemon.cli.options import STATION_FILE, Config, opened
from station_daemon.errors import UsageError
from station_daemon.times import readable


def rewind(
    config: Config = STATION_FILE,
    yes: Annotated[bool, typer.Option("--yes", help="This machine's clock is right now.")] = False,
) -> None:
    """Bring back an archive that a wrong clock has carried into the future."""
    from station_daemon.runtime.timekeeper import EARLIEST
    from station_daemon.service.rewind import rewind_to

    with opened(config, writing=True) as (_, archive), archive.transaction():
        now, frontier = int(time.time() // 60), archive.frontier
        if frontier is None or frontier <= now:
            print("The archive is not ahead of this machine's clock.")
            return
        state = f"The archive has reached {readable(frontier)}; the clock shows {readable(now)}."
        if now < EARLIEST:
            raise UsageError(f"{state} Set the clock.")
        if not yes:
            raise UsageError(
                f"{state} If the clock is right, add --yes: later raw values are then set aside, "
                "and what was derived from them is removed."
            )
        aside = rewind_to(archive, now)
    print(f"The archive is back at {readable(now)}. {aside:,} values were set aside as `clock`.")


def register(app: typer.Typer) -> None:
    app.command()(rewind)
