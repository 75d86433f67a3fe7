"""The `station-daemon` command."""

import pkgutil
import sqlite3
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from station_daemon.cli import commands
from station_daemon.errors import StationError, UsageError
from station_drivers.source import SourceError


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"station-daemon {version('station-daemon')}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Runs a solar radiation station. Try `station-daemon demo`."""


def build_app(only: str | None = None) -> typer.Typer:
    """With every command, or `only` the one of that name if there is one, which is quicker."""
    app = typer.Typer(
        callback=_overview,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        # Rich's tracebacks can show local variables, and so secrets.
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    names = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in names else names:
        import_module(f"{commands.__name__}.{name}").register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit: 0 on success, 2 for a fault in the call or file, else 1."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    try:
        build_app(only=next(iter(words), None))(args=words, prog_name="station-daemon")
    except (StationError, SourceError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except sqlite3.Error as error:
        print(f"The archive cannot be used: {error}. Check its disk.", file=sys.stderr)
        sys.exit(1)
    except OSError as error:
        print(f"{error.filename or 'Error'}: {error.strerror or error}", file=sys.stderr)
        sys.exit(1)
