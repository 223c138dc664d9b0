"""The numbers behind the diagnostic charts. Their sizes do not grow with the series."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pyxl_garch.models.common import SIGNIFICANCE, Floats, standardised_residuals
from pyxl_garch.models.diagnostics.autocorrelation import autocorrelations, partial_autocorrelations
from pyxl_garch.models.forecasting.dynamics import Dynamics
from pyxl_garch.models.result import Estimate


@dataclass(frozen=True)
class Correlogram:
    """Lags from 1. NaN where the series is too short or does not vary."""

    acf: Floats
    pacf: Floats
    band: float
    """Pure noise stays within plus or minus this 95% of the time."""


@dataclass(frozen=True)
class Histogram:
    """Densities of z in equal bins. The two end bins also hold everything beyond them."""

    centres: Floats
    observed: Floats
    fitted: Floats


@dataclass(frozen=True)
class Curve:
    x: Floats
    y: Floats


def correlogram(x: Floats, lags: int = 30) -> Correlogram:
    acf = autocorrelations(x, lags)
    return Correlogram(acf, partial_autocorrelations(acf), ndtri(1 - SIGNIFICANCE / 2) / math.sqrt(len(x)))


def histogram(estimate: Estimate, bins: int = 41, width: float = 0.25) -> Histogram:
    z = standardised_residuals(estimate)
    centres = (np.arange(bins) - (bins - 1) / 2) * width
    edges = centres[1:] - width / 2
    counts = np.bincount(np.searchsorted(edges, z), minlength=bins)
    shares = np.diff(estimate.distribution.cdf(edges), prepend=0.0, append=1.0)
    return Histogram(centres, counts / (len(z) * width), shares / width)


def quantile_plot(estimate: Estimate, points: int = 200) -> Curve:
    """The distribution's quantiles (x) against those of z (y): at most `points`, with all the extremes."""
    ordered = np.sort(standardised_residuals(estimate))
    count, ends = len(ordered), points // 8
    ranks = np.arange(count)
    if count > points:
        # Evenly spaced in log odds, so that the tails, where a model goes wrong, get their share.
        reach = math.log(count / ends - 1)
        middle = np.linspace(-reach, reach, points - 2 * ends)
        spare = count - points
        stretch = (1 / (1 + np.exp(-middle)) - ends / count) / (1 - 2 * ends / count)
        ranks = np.arange(points) + np.concatenate(
            [np.zeros(ends), np.round(spare * stretch), np.full(ends, spare)]
        )
    return Curve(estimate.distribution.ppf((ranks + 0.5) / count), ordered[ranks.astype(np.int64)])


def news_impact(estimate: Estimate, points: int = 41, reach: float = 4.0) -> Curve:
    """The next variance (y) after a residual (x) of up to `reach` deviations, all else being average."""
    dynamics, usual = Dynamics(estimate), float(np.mean(estimate.residuals**2))
    residuals = np.linspace(-reach, reach, points) * math.sqrt(usual)
    return Curve(residuals, np.array([dynamics.variance_after(residual, usual) for residual in residuals]))
