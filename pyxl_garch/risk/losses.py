"""Value at risk and expected shortfall, as positive losses, by four methods."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pyxl_garch.models.common import Floats, percent, standardised_residuals, tail_probability
from pyxl_garch.models.forecasting.forecast import forecast, next_period
from pyxl_garch.models.forecasting.simulation import PATHS, SEED
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.exposure import Exposure
from pyxl_garch.risk.measures import METHODS, SCALED, Loss, Risk
from pyxl_garch.risk.outcomes import ENDLESS, Holding
from pyxl_garch.risk.tails import (
    FEWEST_BEYOND,
    Tail,
    exclusive_tail,
    inclusive_tail,
    interpolated,
    scaled_losses,
)

__all__ = ["METHODS", "SCALED", "Loss", "Risk", "risk"]

_FEW = 10
# Midpoints in s with u = exp(-exp(s - exp(-s))), a rule for (0, 1) that is indifferent to singular ends.
_S = np.arange(-3.5, 3.2, 0.125)
_MINUS_LOG_U = np.exp(_S - np.exp(-_S))
_TAIL_NODES = np.exp(-_MINUS_LOG_U)
_TAIL_WEIGHTS = _TAIL_NODES * _MINUS_LOG_U * (1 + np.exp(-_S))
_TAIL_WEIGHTS /= _TAIL_WEIGHTS.sum()

_UNBOUNDED = (
    "A short position can lose without limit, and with tails this fat its mean loss in money has no "
    "stable value. ES in money is the ES return converted, which is a lower bound."
)
_EXPLODES = "on some simulated paths the variance explodes. Try model gjr or a shorter holding period."


def risk(
    estimate: Estimate,
    levels: Sequence[float],
    exposure: Exposure,
    *,
    holding_period: int = 1,
    methods: Sequence[str] = tuple(METHODS),
    drift: bool = True,
    paths: int = PATHS,
    seed: int = SEED,
) -> Risk:
    holding = Holding(estimate, exposure, holding_period, paths, seed)
    by_method = [list(_losses(holding, method, levels, drift)) for method in methods]
    losses = [loss for at_level in zip(*by_method, strict=True) for loss in at_level]
    notes = dict.fromkeys([exposure.note, exposure.doubt(estimate.y), *(loss.note for loss in losses)])
    ahead = forecast(estimate, 1).warnings if estimate.regressors else ()
    found = Risk(
        holding_period,
        losses=tuple(loss for loss in losses if loss.method != SCALED),
        notes=tuple(filter(None, notes)),
        scaled=tuple(loss for loss in losses if loss.method == SCALED),
        doubts=tuple(warning for warning in ahead if warning not in estimate.warnings),
    )
    return replace(found, warnings=(*estimate.warnings, *found.doubts, *filter(None, [found.drift_warning])))


def _losses(holding: Holding, method: str, levels: Sequence[float], drift: bool) -> Iterator[Loss]:
    if method == SCALED:
        yield from (_scaled if holding.periods == 1 else _resampled)(holding, levels)
    elif method == "model" and holding.periods == 1:
        yield from (_by_distribution(holding.estimate, level, holding.exposure, drift) for level in levels)
    elif method == "historical" and len(holding.estimate.y) < 2 * holding.periods:
        note = f"No historical figures: the series is too short for a holding period of {holding.periods:,}."
        yield from (Loss(method, level, None, None, None, None, None, note) for level in levels)
    else:
        ordered, gain = holding.losses(method, drift)
        yield from (replace(_by_sample(holding, method, level, ordered), drift=gain) for level in levels)


def _by_distribution(estimate: Estimate, level: float, exposure: Exposure, drift: bool) -> Loss:
    distribution, side, tail = estimate.distribution, exposure.side, tail_probability(level)
    mean, volatility = next_period(estimate)
    mean = mean if drift else 0.0
    tail_mean = distribution.upper_tail_mean(tail) if side > 0 else distribution.lower_tail_mean(tail)
    var = side * (mean + volatility * float(distribution.ppf(level if side > 0 else tail)))
    es = side * (mean + volatility * float(tail_mean))
    if exposure.kind == "unknown":
        return Loss("model", level, var, es, None, None, None, drift=-side * mean)
    es_money, note = float(exposure.money(es)), ""
    if _is_unbounded(estimate, exposure):
        note = _UNBOUNDED
    elif exposure.kind == "log":
        beyond = tail * _TAIL_NODES
        z = distribution.ppf(1 - np.maximum(beyond, 1e-15) if side > 0 else beyond)
        es_money = float(exposure.money(side * (mean + volatility * z)) @ _TAIL_WEIGHTS)
    return Loss("model", level, var, es, float(exposure.money(var)), es_money, None, note, -side * mean)


def _scaled(holding: Holding, levels: Sequence[float]) -> Iterator[Loss]:
    estimate, exposure = holding.estimate, holding.exposure
    ordered = scaled_losses(standardised_residuals(estimate), exposure.side)
    _, volatility = next_period(estimate)
    for level in levels:
        tail = exclusive_tail(ordered, level)
        loss = _of_tail(SCALED, level, tail, exposure, volatility)
        if tail.fitted:
            note = (
                f"{_name(SCALED, level)}: {len(ordered):,} returns have too few beyond that level, so VaR "
                f"and ES come from a fitted tail (a Pareto, on the worst {tail.fitted.exceedances:,})."
            )
            loss = replace(loss, note=note, is_tail_fitted=True)
        yield loss


def _resampled(holding: Holding, levels: Sequence[float]) -> Iterator[Loss]:
    for level, (losses, tail) in zip(levels, holding.resampled_tails(levels), strict=True):
        loss = _of_paths(holding, SCALED, level, tail.var, losses[tail.paths], tail.shares)
        if loss.var is None:
            yield loss
            continue
        note, size = loss.note, holding.estimate.nobs
        if tail_probability(level) * size * holding.periods < FEWEST_BEYOND:
            note += (
                f" {_name(SCALED, level)}: no path has a worse day than the sample's, and {size:,} returns "
                "are too few for that level, so VaR and ES may be too low."
            )
        yield replace(loss, note=note.strip(), simulation_error=tail.error)


def _by_sample(holding: Holding, method: str, level: float, ordered: Floats) -> Loss:
    if holding.periods == 1 or method == "historical":
        loss = _of_tail(method, level, inclusive_tail(ordered, level), holding.exposure)
    else:
        var = interpolated(ordered, level * (len(ordered) - 1))
        beyond = ordered[ordered > var]
        loss = _of_paths(holding, method, level, var, beyond, np.ones(len(beyond)) / max(len(beyond), 1))
    if loss.es is None or loss.tail_count is None:
        return loss
    rough = _thin_tail_note(method, level, holding.periods, loss.tail_count)
    return replace(loss, note=f"{rough} {loss.note}".strip())


def _of_tail(method: str, level: float, tail: Tail, exposure: Exposure, scale: float = 1.0) -> Loss:
    var, es, count = scale * tail.var, scale * tail.es, len(tail.beyond)
    if exposure.kind == "unknown":
        return Loss(method, level, var, es, None, None, count)
    # A fitted tail has no days to price one by one, so its mean return is priced.
    money = exposure.money(scale * tail.beyond if count and not tail.fitted else es)
    return Loss(method, level, var, es, float(exposure.money(var)), float(money.mean()), count)


def _of_paths(
    holding: Holding, method: str, level: float, var: float, beyond: Floats, shares: Floats
) -> Loss:
    """From the simulated losses beyond VaR and their weights."""
    exposure, count, name = holding.exposure, len(beyond), _name(method, level)
    if var >= ENDLESS:
        return Loss(method, level, None, None, None, None, None, f"{name} has no VaR or ES: {_EXPLODES}")
    if not count:
        beyond, shares = np.array([var]), np.ones(1)
    var_money = None if exposure.kind == "unknown" else float(exposure.money(var))
    if _rests_on_one_path(beyond - var, shares):
        return Loss(method, level, var, None, var_money, None, count, f"{name} has no ES: {_EXPLODES}")
    es = float(beyond @ shares)
    if var_money is None:
        return Loss(method, level, var, es, None, None, count)
    money = exposure.money(beyond)
    if _rests_on_one_path(money - var_money, shares) or (
        method == "model" and _is_unbounded(holding.estimate, exposure)
    ):
        return Loss(method, level, var, es, var_money, float(exposure.money(es)), count, _UNBOUNDED)
    return Loss(method, level, var, es, var_money, float(money @ shares), count)


def _rests_on_one_path(excesses: Floats, shares: Floats) -> bool:
    """Whether one path so outweighs the others beyond VaR that another seed would give another mean."""
    parts = excesses * shares
    return bool(excesses.max() >= ENDLESS or parts.max() > max(0.4, _FEW / len(parts)) * parts.sum())


def _is_unbounded(estimate: Estimate, exposure: Exposure) -> bool:
    if exposure.kind != "log" or exposure.side < 0:
        return False
    return not estimate.distribution.has_exponential_moment(next_period(estimate)[1] / exposure.scale, 1)


def _name(method: str, level: float) -> str:
    return f"{METHODS[method]} at {percent(level)}"


def _thin_tail_note(method: str, level: float, periods: int, count: int) -> str:
    overlapping = method == "historical" and periods > 1
    # Overlapping runs share their worst days, so they are fewer separate cases than their count.
    if count >= _FEW * (math.sqrt(periods) if overlapping else 1):
        return ""
    unit = "overlapping period" if overlapping else "path" if periods > 1 else "observation"
    found = {0: f"no {unit} lies", 1: f"only 1 {unit} lies"}.get(count, f"only {count} {unit}s lie")
    return f"{_name(method, level)}: {found} beyond VaR, so VaR and ES are rough."
