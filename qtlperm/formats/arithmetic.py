"""Works out MAPMAKER's derived traits, such as log(weight) / 2. Nothing here runs text as code."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

import numpy as np

from qtlperm.arrays import Floats
from qtlperm.errors import DataError
from qtlperm.names import shown

MOST_TOKENS = 200
FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "log": np.log10,
    "log10": np.log10,
    "ln": np.log,
    "exp": np.exp,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_RANKS = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"


def evaluate(formula: str, traits: Mapping[str, Floats], size: int) -> Floats:
    """NaN where a value is missing or undefined. `traits` is keyed by names in lower case."""
    tokens = re.findall(rf"{_NUMBER}(?![\w.])|[\w.]+|\S", formula.lower())[::-1]
    if len(tokens) > MOST_TOKENS:
        raise DataError("it is too long")

    def expect(wanted: str) -> None:
        if not tokens or tokens.pop() != wanted:
            raise DataError(f"a '{wanted}' is missing")

    def operand() -> Floats:
        token = tokens.pop() if tokens else ""
        if token in ("+", "-"):
            return expression(_RANKS["^"]) * (-1 if token == "-" else 1)
        if token in FUNCTIONS and tokens[-1:] == ["("]:
            return FUNCTIONS[token](operand())
        if token == "(":
            inner = expression(0)
            expect(")")
            return inner
        if token in traits:
            return traits[token]
        if re.fullmatch(_NUMBER, token):
            return np.full(size, float(token))
        raise DataError(f"'{shown(token)}' is no trait, number or function" if token else "it ends too soon")

    def expression(least_rank: int) -> Floats:
        value = operand()
        while tokens and _RANKS.get(tokens[-1], -1) >= least_rank:
            sign = tokens.pop()
            other = expression(_RANKS[sign] + (sign != "^"))
            value = np.where(np.isnan(value) | np.isnan(other), np.nan, _OPERATORS[sign](value, other))
        return value

    with np.errstate(all="ignore"):
        values = expression(0)
    if tokens:
        raise DataError(f"'{shown(tokens[-1])}' is out of place")
    return np.where(np.isfinite(values), values, np.nan)
