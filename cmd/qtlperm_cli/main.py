"""The entry point, and the one place where an error becomes a message and an exit status."""

from __future__ import annotations

import os
import signal
import sys
from importlib import import_module
from types import FrameType

import click

from qtlperm import __version__
from qtlperm.errors import OutOfTime, QtlpermError, UsageError

COMMANDS = (
    "check",
    "scan",
    "permute",
    "cet",
    "ret",
    "quick-threshold",
    "bootstrap",
    "jackknife",
    "summarize",
    "convert",
    "simulate",
)
EXIT_FAULT, EXIT_USAGE, EXIT_OUT_OF_TIME = 1, 2, 75


class Signalled(BaseException):
    """SIGINT or SIGTERM arrived."""

    def __init__(self, number: int) -> None:
        self.number = number


class LazyGroup(click.Group):
    """Imports only the subcommand that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"qtlperm_cli.{cmd_name.replace('-', '_')}").command
        return command


@click.group(
    cls=LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="""\b
Example:
  qtlperm scan cross.csv -t height -X out/height
  qtlperm permute -X out/height -r 10000 -s 1
  qtlperm summarize -X out/height""",
)
@click.version_option(__version__, prog_name="qtlperm", message="%(prog)s %(version)s")
def cli() -> None:
    """Is this QTL real, are there more, and where exactly is it?

    One stem (-X) is one analysis: scan stores the data and the model under it, and every later step
    takes only the stem. A step that was killed goes on when you run the same line again.
    """


def _raise_signalled(number: int, frame: FrameType | None) -> None:
    raise Signalled(number)


def _describe(error: BaseException) -> tuple[str, int]:
    if isinstance(error, Signalled):
        return (
            f"stopped by {signal.Signals(error.number).name}. Run the same line to go on.",
            128 + error.number,
        )
    if isinstance(error, OutOfTime):
        return str(error), EXIT_OUT_OF_TIME
    if isinstance(error, QtlpermError):
        return f"error: {error}", EXIT_USAGE if isinstance(error, UsageError) else EXIT_FAULT
    if isinstance(error, MemoryError):
        return "error: out of memory. Use a wider --step, fewer traits or --peaks-only.", EXIT_FAULT
    if isinstance(error, OSError):
        return f"error: {error.filename or 'input or output'}: {error.strerror}.", EXIT_FAULT
    return f"internal error: {error!r}. Please report it, with the output of --debug.", EXIT_FAULT


def main() -> None:
    # Our own threads do the work; a BLAS pool would only fight them and slow start-up.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[variable] = "1"
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _raise_signalled)
    try:
        cli(prog_name="qtlperm")
    except (Exception, Signalled) as error:
        if "--debug" in sys.argv:
            raise
        message, status = _describe(error)
        click.echo(f"qtlperm: {message}", err=True)
        sys.exit(status)
