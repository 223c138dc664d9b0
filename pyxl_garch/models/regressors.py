"""Other series that enter the mean or the variance, and what is assumed of them where they are not known."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, unique
from pyxl_garch.models.distributions.symmetric import Array

EQUATIONS = ("mean", "variance")
# A column is redundant if the others explain all but this share of its size.
_REDUNDANT = 1e-7
# Below this autocorrelation, the last value is taken to say nothing of the next.
_PERSISTENT = 0.5


@dataclass(frozen=True)
class Assumption:
    """An unknown value keeps the share `carry` of the last one's distance from the average."""

    average: float
    carry: float

    def after(self, value: Array | float, periods: NDArray[np.integer] | int = 1) -> Array:
        return np.asarray(self.average + self.carry**periods * (value - self.average))


@dataclass(frozen=True, eq=False)
class Regressor:
    """`values[t]` enters period t of y. Those past the end of y are future values, or NaN where unknown.

    `known_ahead` says whether each value was known before its period. None takes that on trust.
    """

    equation: str
    label: str
    values: Array
    known_ahead: bool | None = None

    @property
    def name(self) -> str:
        """Of its coefficient."""
        return f"{self.equation}:{self.label}"

    def assumption(self, observations: int) -> Assumption:
        seen = self.values[:observations]
        deviations = seen - seen.mean()
        carry = float(deviations[1:] @ deviations[:-1]) / (float(deviations @ deviations) or 1.0)
        return Assumption(float(seen.mean()), carry if carry >= _PERSISTENT else 0.0)

    def given(self, start: int, count: int) -> Array:
        """So many values from that row, with NaN for those that are missing."""
        values = self.values[start : start + count]
        return np.append(values, np.full(count - len(values), np.nan))

    def foreseen(self, observations: int, steps: int) -> Array:
        """The values of the periods after the sample, as far as they are known at its end."""
        return np.full(steps, np.nan) if self.known_ahead is False else self.given(observations, steps)

    def completed(self, observations: int, ahead: Array) -> Array:
        """`ahead`, with each gap filled by assumption from the last value before it."""
        values = np.append(self.values[observations - 1], ahead)
        rows, known = np.arange(len(values)), np.isfinite(values)
        if known.all():
            return ahead
        last = np.maximum.accumulate(rows * known)
        return np.where(known, values, self.assumption(observations).after(values[last], rows - last))[1:]


@dataclass(frozen=True, eq=False)
class Regressors:
    """They slice as y does. A model takes the columns that its parameters name."""

    columns: tuple[Regressor, ...] = ()

    def __len__(self) -> int:
        return len(self.columns)

    def __iter__(self) -> Iterator[Regressor]:
        return iter(self.columns)

    def __getitem__(self, rows: slice) -> "Regressors":
        return Regressors(tuple(replace(column, values=column.values[rows]) for column in self.columns))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def named(self, names: Iterable[str]) -> "Regressors":
        by_name = dict(zip(self.names, self.columns, strict=True))
        return Regressors(tuple(by_name[name] for name in names))

    def ahead(self, observations: int, steps: int) -> list[Array]:
        """The values that forecasts use, for each column."""
        return [column.completed(observations, column.foreseen(observations, steps)) for column in self]

    def assumptions(self, observations: int, steps: int) -> tuple[Message, ...]:
        """A sentence for each column that is not known over the whole horizon."""
        sentences = []
        for column in self:
            if missing := int(np.isnan(column.foreseen(observations, steps)).sum()):
                assumed = column.assumption(observations)
                path = f"stand at its average, {assumed.average:.4g}"
                if assumed.carry:
                    path = (
                        f"drift from its last value to its average, {assumed.average:.4g}, closing "
                        f"{100 * (1 - assumed.carry):.2g}% of the gap each period"
                    )
                periods = "the periods" if missing == steps else f"{missing:,} of the {steps:,} periods"
                sentences.append(
                    note(
                        key_of("regressor-assumed", column.label),
                        f"{column.label} has no value for {periods} ahead, so it is assumed to {path}.",
                    )
                )
        return unique(sentences)

    def backtest_notes(self) -> tuple[Message, ...]:
        notes = {
            False: "The backtest does without each period's own {}, which was not known beforehand.",
            None: "The backtest takes each row of {} as known before its period. Lag any that was not.",
        }
        keys = {False: "regressor-unknown", None: "regressor-trusted"}
        labels = {known: [column.label for column in self if column.known_ahead is known] for known in notes}
        return tuple(
            note(keys[known], notes[known].format(", ".join(dict.fromkeys(labels[known]))))
            for known in notes
            if labels[known]
        )

    def redundant(self, rows: slice, constant: bool) -> Iterator[tuple[Regressor, str]]:
        """Each column that adds nothing on these rows to the constant and those before it, and why."""
        for equation in EQUATIONS:
            columns = [column for column in self if column.equation == equation]
            if columns:
                yield from _redundant(columns, rows, constant or equation == "variance")

    def refuse_repeats(self, constant: bool) -> None:
        rows = slice(min((len(column.values) for column in self), default=0))
        for column, reason in self.redundant(rows, constant):
            raise InputError(
                f"The {column.equation} regressor {column.label} {reason}, "
                "so its effect cannot be told apart. "
                "Leave it out."
            )


NO_REGRESSORS = Regressors()


def _redundant(columns: Sequence[Regressor], rows: slice, constant: bool) -> Iterator[tuple[Regressor, str]]:
    table = np.column_stack([column.values[rows] for column in columns])
    table = table[np.isfinite(table).all(axis=1)]
    table = table / np.maximum(np.linalg.norm(table, axis=0), np.finfo(float).tiny)
    kept = {"the constant": np.ones(len(table)) / np.sqrt(len(table))} if constant else {}
    for column, values in zip(columns, table.T, strict=True):
        earlier = np.column_stack([np.zeros(len(table)), *kept.values()])
        weights = np.linalg.lstsq(earlier, values, rcond=None)[0]
        if np.linalg.norm(values - earlier @ weights) > _REDUNDANT:
            kept[column.label] = values
        elif (values == values[:1]).all():
            yield column, "never changes"
        else:
            others = (label for label, weight in zip(kept, weights[1:], strict=True) if abs(weight) > 1e-5)
            yield column, f"repeats {' and '.join(others)}"
