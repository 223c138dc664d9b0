"""From a function's arguments to a fit, which all functions on the same numbers and model share."""

import hashlib
from collections import OrderedDict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pyxl_garch.errors import InputError
from pyxl_garch.excel.functions.keywords import as_settings
from pyxl_garch.excel.functions.ranges import Line, read_beside, read_line
from pyxl_garch.models.common import disqualification, no_progress
from pyxl_garch.models.regressors import EQUATIONS, Regressor, Regressors
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.search import Search
from pyxl_garch.run.fitting import fit, spec_of
from pyxl_garch.run.sample import Sample, prepare
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.cleaning.returns import returns_warnings

MOST_FITS = 256
MOST_ROWS = 1_000_000
_SEARCH_FIELDS = (
    "criterion", "auto_models", "auto_dists", "max_order", "max_ar", "max_ma",
    "constant", "startup", "variance_targeting", "fixed", "bounds", "in_mean",
)  # fmt: skip

# Excel's Python server lives as long as Excel does, and calls one function at a time.
_fits: OrderedDict[Hashable, tuple[Estimate, Search | None]] = OrderedDict()


@dataclass(frozen=True)
class Fitted:
    line: Line
    settings: Settings
    sample: Sample
    estimate: Estimate
    search: Search | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.estimate.warnings, *self.sample.warnings)


def fitted(y: Any, fields: Mapping[str, Any], *regressors: Any) -> Fitted:
    """`regressors` are the ranges for the mean and for the variance."""
    line, sample = prepared(y, fields, *regressors)
    settings = as_settings(fields)
    return Fitted(line, settings, sample, *_shared_fit(sample, settings))


def prepared(y: Any, fields: Mapping[str, Any], *regressors: Any) -> tuple[Line, Sample]:
    line = read_line("y", y)
    sample = sample_of(line, fields)
    end = line.before + len(line.series.values)
    columns = [
        Regressor(equation, label, values)
        for equation, cells in zip(EQUATIONS, regressors, strict=False)
        for label, values in read_beside(f"{equation}_regressors", cells, end - len(sample.y), end).items()
    ]
    return line, replace(sample, regressors=Regressors(tuple(columns)))


def sample_of(line: Line, fields: Mapping[str, Any]) -> Sample:
    settings = as_settings(fields)
    sample = prepare(line.series, settings)
    if "returns" not in fields and returns_warnings(line.series, settings.returns):
        raise InputError(
            "y looks like prices, not returns. Wrap it in GARCH_RETURNS, or say which it is: "
            '"returns=log" or "returns=none" in settings.'
        )
    return sample


def converged(y: Any, fields: Mapping[str, Any], *regressors: Any) -> Fitted:
    """For results that have no room for a warning: a fit that failed gives a message, never a number."""
    result = fitted(y, fields, *regressors)
    if disqualification(result.estimate):
        raise InputError(
            "The fit did not converge, so there is no figure. GARCH_FIT on the same range says more."
        )
    return result


def _shared_fit(sample: Sample, settings: Settings) -> tuple[Estimate, Search | None]:
    y, regressors = sample.y, sample.regressors
    model = (
        repr([getattr(settings, name) for name in _SEARCH_FIELDS])
        if settings.model == "auto"
        else spec_of(settings, regressors)
    )
    arrays = (y, *(column.values for column in regressors))
    key = *(hashlib.sha256(array.tobytes()).digest() for array in arrays), regressors.names, model
    if key not in _fits:
        found = fit(y, settings, no_progress, regressors)
        # Solver calls GARCH_LOGLIK thousands of times, and those evaluations must not push out the fits.
        if not found[0].free:
            return found
        _fits[key] = found
        rows = sum(len(estimate.y) for estimate, _ in _fits.values())
        while len(_fits) > MOST_FITS or (rows > MOST_ROWS and len(_fits) > 1):
            rows -= len(_fits.popitem(last=False)[1][0].y)
    _fits.move_to_end(key)
    return _fits[key]
