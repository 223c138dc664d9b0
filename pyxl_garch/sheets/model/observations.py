"""Where each column of Model's table stands, and the engine's values for it."""

from itertools import count

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.models.result import Estimate
from pyxl_garch.run.sample import Sample
from pyxl_garch.sheets.catalogue import MODEL
from pyxl_garch.sheets.grid.columns import SheetColumn
from pyxl_garch.sheets.grid.expr import Expr, worksheet_function
from pyxl_garch.sheets.model.page import ROWS

AVERAGE = worksheet_function("AVERAGE", np.mean)


class Observations:
    """Items count its rows from 0. The model's own rows begin at item `first`, after the lags of y."""

    def __init__(self, sample: Sample, fit: Estimate) -> None:
        self.series = sample.series
        self.length = len(sample.series.values)
        self.first_y = self.length - len(fit.y)
        self.first = self.first_y + fit.spec.ar
        self.first_counted = self.first + fit.skip
        # Two start-ups leave the first row without a variance to divide by.
        self.first_z = self.first + min(fit.skip, 1)
        self._columns = count(ROWS.left + 2)
        self.price = self.append(sample.series.values)
        self.y = self.append(fit.y)
        self.lags = [self.append(fit.y[:-lag]) for lag in range(1, fit.spec.ar + 1)]
        self.regressors = self._regressors(fit, "mean")
        self.startup_e = self.append(fit.startup_residuals) if fit.spec.has_premium else None
        self.fitted = self.append(fit.fitted)
        self.e = self.append(fit.residuals)
        # The residuals from which the start-up rows take their variance.
        self.opening_e = self.startup_e or self.e
        self.regressors |= self._regressors(fit, "variance")
        self.second = None if fit.second is None else self.append(fit.second)
        self.variance = self.append(fit.variance)
        e, variance = self.e.values[self.first_z :], self.variance.values[self.first_z :]
        self.log_variance = self.append(np.log(variance))
        self.ratio = self.append(e**2 / variance)
        self.loglik = self.append(fit.row_loglik)
        self.z = self.append(e / np.sqrt(variance))
        self.annualised = self.append(np.sqrt(variance * sample.frequency.periods_per_year))

    def append(self, values: Floats) -> SheetColumn:
        """The next column to the right. Its values end on the table's last row."""
        padded = np.concatenate([np.full(self.length - len(values), np.nan), values])
        return SheetColumn(MODEL, ROWS.top, next(self._columns), padded)

    def _regressors(self, fit: Estimate, equation: str) -> dict[str, SheetColumn]:
        columns = (column for column in fit.regressors if column.equation == equation)
        return {column.name: self.append(column.values[: len(fit.y)]) for column in columns}

    @property
    def residuals(self) -> Expr:
        """Those of the start-up and of variance targeting."""
        return self.opening_e.span(self.first)

    def average(self, column: SheetColumn) -> Expr:
        return AVERAGE(column.span(self.first))

    def counted(self, column: SheetColumn) -> Expr:
        """The column's range over the rows that count in the likelihood."""
        return column.span(self.first_counted)
