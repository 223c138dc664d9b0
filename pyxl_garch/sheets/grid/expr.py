"""Arithmetic that yields an Excel formula and its value together, so the two cannot drift apart."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from scipy import special

from pyxl_garch.sheets.grid.cells import Cell, Formula, absolute, qualified

NOT_AVAILABLE = "n/a"

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    "+": (_SUM, operator.add),
    "-": (_SUM, operator.sub),
    "*": (_PRODUCT, operator.mul),
    "/": (_PRODUCT, operator.truediv),
    "^": (_POWER, operator.pow),
    "<": (-1, operator.lt),
    ">": (-1, operator.gt),
}


@dataclass(frozen=True)
class Expr:
    """`text` names the sheet in every reference. `value` is a number, or an array for a range."""

    text: str
    value: Any
    binding: int = _ATOM

    def __add__(self, other: "Operand") -> "Expr":
        return _apply(self, "+", other)

    def __radd__(self, other: float) -> "Expr":
        return _apply(other, "+", self)

    def __sub__(self, other: "Operand") -> "Expr":
        return _apply(self, "-", other)

    def __rsub__(self, other: float) -> "Expr":
        return _apply(other, "-", self)

    def __mul__(self, other: "Operand") -> "Expr":
        return _apply(self, "*", other)

    def __rmul__(self, other: float) -> "Expr":
        return _apply(other, "*", self)

    def __truediv__(self, other: "Operand") -> "Expr":
        return _apply(self, "/", other)

    def __rtruediv__(self, other: float) -> "Expr":
        return _apply(other, "/", self)

    def __pow__(self, other: "Operand") -> "Expr":
        return _apply(self, "^", other)

    def __rpow__(self, other: float) -> "Expr":
        return _apply(other, "^", self)

    def __neg__(self) -> "Expr":
        # Excel reads -x^2 as (-x)^2, so anything but a single term is bracketed.
        return Expr("-" + self._bracketed(_ATOM), -self.value, _SUM)

    def below(self, other: "Operand") -> "Expr":
        return _apply(self, "<", other)

    def above(self, other: "Operand") -> "Expr":
        return _apply(self, ">", other)

    def _bracketed(self, needed: int) -> str:
        return self.text if self.binding >= needed else f"({self.text})"

    def formula(self, sheet: str) -> str:
        return "=" + self.text.replace(qualified(sheet, ""), "")

    def cell(self, sheet: str) -> Cell:
        """The cell for this on `sheet`. Where Excel would show an error, it says n/a."""
        value = float(self.value)
        return Formula(self.formula(sheet), value) if np.isfinite(value) else NOT_AVAILABLE


Operand = Expr | float


def constant(operand: Operand) -> Expr:
    """A number written into a formula. An Expr passes through."""
    if isinstance(operand, Expr):
        return operand
    return Expr(f"{operand:.15g}", np.float64(operand), _ATOM if operand >= 0 else _SUM)


def _apply(left: Operand, symbol: str, right: Operand) -> Expr:
    binding, function = _OPERATORS[symbol]
    a, b = constant(left), constant(right)
    with np.errstate(all="ignore"):
        value = function(a.value, b.value) * np.float64(1)
    left_text = a._bracketed(_ATOM if symbol == "^" else binding)
    return Expr(left_text + symbol + b._bracketed(binding + 1), value, binding)


def reference(sheet: str, row: int, column: int, value: float) -> Expr:
    return Expr(qualified(sheet, absolute(row, column)), np.float64(value))


def total(terms: Iterable[Expr | None]) -> Expr:
    """The sum of the terms that are there."""
    present = [term for term in terms if term is not None]
    return reduce(operator.add, present) if present else constant(0)


def worksheet_function(name: str, evaluate: Callable[..., Any], tail: str = "") -> Callable[..., Expr]:
    """One of Excel's functions, given what computes it. `tail` is its constant last arguments."""

    def call(*operands: Operand) -> Expr:
        arguments = [constant(operand) for operand in operands]
        with np.errstate(all="ignore"):
            value = evaluate(*(argument.value for argument in arguments))
        return Expr(f"{name}({','.join(argument.text for argument in arguments)}{tail})", value)

    return call


ABS = worksheet_function("ABS", np.abs)
COUNT = worksheet_function("COUNT", lambda x: np.float64(np.size(x)))
EXP = worksheet_function("EXP", np.exp)
GAMMALN = worksheet_function("GAMMALN", special.gammaln)
IF = worksheet_function("IF", lambda test, yes, no: yes if test else no)
LN = worksheet_function("LN", np.log)
MAX = worksheet_function("MAX", lambda *xs: max(np.max(x) for x in xs))
MIN = worksheet_function("MIN", lambda *xs: min(np.min(x) for x in xs))
PI = worksheet_function("PI", lambda: np.float64(np.pi))
ROUND = worksheet_function("ROUND", lambda x, digits: np.round(x, int(digits)))
SIGN = worksheet_function("SIGN", np.sign)
SQRT = worksheet_function("SQRT", np.sqrt)
SUM = worksheet_function("SUM", np.sum)
SUMPRODUCT = worksheet_function("SUMPRODUCT", np.sum)
SUMSQ = worksheet_function("SUMSQ", lambda x: np.sum(np.square(x)))
VAR_S = worksheet_function("_xlfn.VAR.S", lambda x: np.var(x, ddof=1))
PERCENTILE_INC = worksheet_function("_xlfn.PERCENTILE.INC", np.quantile)
NORMAL_CDF = worksheet_function("_xlfn.NORM.S.DIST", special.ndtr, ",TRUE")
NORMAL_PDF = worksheet_function(
    "_xlfn.NORM.S.DIST", lambda x: np.exp(-x * x / 2) / np.sqrt(2 * np.pi), ",FALSE"
)
NORMAL_INV = worksheet_function("_xlfn.NORM.S.INV", special.ndtri)
BETA_CDF = worksheet_function("_xlfn.BETA.DIST", lambda x, a, b: special.betainc(a, b, x), ",TRUE")
BETA_INV = worksheet_function("_xlfn.BETA.INV", lambda p, a, b: special.betaincinv(a, b, p))
GAMMA_CDF = worksheet_function("_xlfn.GAMMA.DIST", lambda x, a: special.gammainc(a, x), ",1,TRUE")
GAMMA_INV = worksheet_function("_xlfn.GAMMA.INV", lambda p, a: special.gammaincinv(a, p), ",1")
