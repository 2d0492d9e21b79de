"""What cet and ret share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from qtlperm_cli import options
from qtlperm_cli.console import MOST_ROWS, Console

if TYPE_CHECKING:
    from qtlperm.steps.search import SearchResult

search_options = options.together(
    options.resampling,
    click.option(
        "-a", "--alpha", type=options.PROBABILITY, metavar="ALPHA", help="Each step's level.  [default: 0.05]"
    ),
    click.option("--given", multiple=True, metavar="MARKER", help="Start from this known QTL; repeatable."),
    click.option(
        "--max-qtl",
        type=click.IntRange(min=1),
        metavar="N",
        help="Stop at so many QTL, the given ones included.  [default: 20]",
    ),
    options.restartable,
)


def show(console: Console, result: SearchResult, whole: str, **more_columns: Any) -> None:
    console.show({**result.steps.columns(), **more_columns}, whole)
    if len(result.steps) <= MOST_ROWS:
        for trait, stop in zip(dict.fromkeys(result.steps.trait), result.stops, strict=True):
            console.say(f"The search for {trait} stopped as {stop}.")
    console.say(f"Seed {result.seed}.")
