"""VaR and ES of one position: the tail is found among its series' moves, and then revalued."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pyxl_garch.messages import Message, key_of, note, unique
from pyxl_garch.models.common import Floats, tail_probability
from pyxl_garch.models.forecasting.forecast import forecast, mean_ahead, next_period
from pyxl_garch.models.forecasting.simulation import PATHS, SEED
from pyxl_garch.models.result import Estimate
from pyxl_garch.risk.exposure import Exposure
from pyxl_garch.risk.measures import NO_NOTE, Loss, Method, Risk
from pyxl_garch.risk.scenarios.methods import MarketModel, RiskOptions, scenarios
from pyxl_garch.risk.scenarios.resampling import WeightedTail, weighted_tails
from pyxl_garch.risk.scenarios.scaling import scale_to_series
from pyxl_garch.risk.tails import FEWEST_BEYOND, Tail, exclusive_tail, inclusive_tail, interpolated

# A path whose variance has overflowed is counted as the worst.
_ENDLESS = 1e200
# A sample with a freak day leaves more error than is usual at the default paths, and is given more of them.
_USUAL_ERROR, _MORE_PATHS, _LONGEST_REDRAWN = 0.004, 4, 25
_FEW = 10
# Midpoints in s with u = exp(-exp(s - exp(-s))), a rule for (0, 1) that is indifferent to singular ends.
_S = np.arange(-3.5, 3.2, 0.125)
_MINUS_LOG_U = np.exp(_S - np.exp(-_S))
_TAIL_NODES = np.exp(-_MINUS_LOG_U)
_TAIL_WEIGHTS = _TAIL_NODES * _MINUS_LOG_U * (1 + np.exp(-_S))
_TAIL_WEIGHTS /= _TAIL_WEIGHTS.sum()

_UNBOUNDED = note(
    "unlimited-loss",
    "A short position can lose without limit, and with tails this fat its mean loss in money has no "
    "stable value. ES in money is the ES return converted, which is a lower bound.",
)
EXPLODES = "on some simulated paths the variance explodes. Try model gjr or a shorter holding period."


@dataclass(frozen=True)
class _Position:
    estimate: Estimate
    exposure: Exposure
    options: RiskOptions

    @property
    def periods(self) -> int:
        return self.options.holding_period

    @cached_property
    def model(self) -> MarketModel:
        return MarketModel.of_series(self.estimate)

    def losses(self, method: Method, more_paths: int = 1) -> tuple[Floats, Floats]:
        """In the unit of y, in each scenario, and the weights of those that are simulated."""
        side, options = self.exposure.side, replace(self.options, paths=more_paths * self.options.paths)
        scaling = scale_to_series(self.model.margins[0], side) if method == Method.SCALED else None
        batches = list(scenarios(self.model, self.exposure.book.market, method, options, scaling))
        losses = side * np.concatenate([batch.moves[:, 0] for batch in batches])
        weights = np.concatenate(
            [np.empty(0) if batch.weights is None else batch.weights for batch in batches]
        )
        return np.nan_to_num(losses, False, _ENDLESS, _ENDLESS, -_ENDLESS), weights

    def drift(self, method: Method) -> float:
        """What the mean return takes off VaR."""
        if not self.options.drift:
            return 0.0
        if method == Method.HISTORICAL:
            return -self.exposure.side * float(self.periods * self.estimate.y.mean())
        gain = float(mean_ahead(self.estimate, self.periods).sum())
        if method == Method.FILTERED:
            # Residuals have a mean of their own, which is all of the drift in a model without a constant.
            gain += self.periods * float(self.model.z.mean()) * next_period(self.estimate)[1]
        return -self.exposure.side * gain


def risk(
    estimate: Estimate,
    levels: Sequence[float],
    exposure: Exposure,
    *,
    holding_period: int = 1,
    methods: Sequence[str] = tuple(Method),
    drift: bool = True,
    paths: int = PATHS,
    seed: int = SEED,
) -> Risk:
    options = RiskOptions(holding_period, drift, paths, seed)
    by_method = [position_losses(estimate, exposure, Method(method), levels, options) for method in methods]
    losses = [loss for at_level in zip(*by_method, strict=True) for loss in at_level]
    notes = [exposure.note, exposure.doubt(estimate.y), *(loss.message for loss in losses)]
    ahead, said = (
        forecast(estimate, 1).warnings if estimate.regressors else (),
        {w.key for w in estimate.warnings},
    )
    found = Risk(
        holding_period,
        losses=tuple(loss for loss in losses if loss.method != Method.SCALED),
        notes=unique(filter(None, notes)),
        scaled=tuple(loss for loss in losses if loss.method == Method.SCALED),
        doubts=tuple(warning for warning in ahead if warning.key not in said),
    )
    return replace(found, warnings=unique([*estimate.warnings, *found.doubts, found.drift_warning]))


def position_losses(
    estimate: Estimate, exposure: Exposure, method: Method, levels: Sequence[float], options: RiskOptions
) -> list[Loss]:
    """At each level."""
    position = _Position(estimate, exposure, options)
    if method == Method.SCALED:
        return list((_scaled if position.periods == 1 else _resampled)(position, levels))
    if method == Method.MODEL and position.periods == 1:
        return [_by_distribution(estimate, level, exposure, options.drift) for level in levels]
    if method == Method.HISTORICAL and (
        too_short := too_short_for_history(len(estimate.y), position.periods)
    ):
        return [Loss(method, level, None, None, None, None, None).noted(too_short) for level in levels]
    ordered, gain = np.sort(position.losses(method)[0]), position.drift(method)
    return [replace(_by_sample(position, method, level, ordered), drift=gain) for level in levels]


def too_short_for_history(rows: int, periods: int) -> Message | None:
    if rows >= 2 * periods:
        return None
    text = f"No historical figures: the series is too short for a holding period of {periods:,}."
    return note("no-historical", text)


def remark(method: Method, level: float, *sentences: str) -> Message:
    """The note on one figure."""
    text = " ".join(filter(None, sentences))
    return note(key_of("figure", method, level), text) if text else NO_NOTE


def _by_distribution(estimate: Estimate, level: float, exposure: Exposure, drift: bool) -> Loss:
    distribution, side, tail = estimate.distribution, exposure.side, tail_probability(level)
    mean, volatility = next_period(estimate)
    mean = mean if drift else 0.0
    tail_mean = distribution.upper_tail_mean(tail) if side > 0 else distribution.lower_tail_mean(tail)
    var = side * (mean + volatility * float(distribution.ppf(level if side > 0 else tail)))
    es = side * (mean + volatility * float(tail_mean))
    if exposure.kind == "unknown":
        return Loss(Method.MODEL, level, var, es, None, None, None, drift=-side * mean)
    es_money, said = float(exposure.money(es)), NO_NOTE
    if _is_unbounded(estimate, exposure):
        said = _UNBOUNDED
    elif exposure.kind == "log":
        beyond = tail * _TAIL_NODES
        z = distribution.ppf(1 - np.maximum(beyond, 1e-15) if side > 0 else beyond)
        es_money = float(exposure.money(side * (mean + volatility * z)) @ _TAIL_WEIGHTS)
    return Loss(
        Method.MODEL, level, var, es, float(exposure.money(var)), es_money, None, drift=-side * mean
    ).noted(said)


def _scaled(position: _Position, levels: Sequence[float]) -> Iterator[Loss]:
    ordered = np.sort(position.losses(Method.SCALED)[0])
    for level in levels:
        tail = exclusive_tail(ordered, level)
        loss = _of_tail(Method.SCALED, level, tail, position.exposure)
        if tail.fitted:
            text = (
                f"{Method.SCALED.at(level)}: {len(ordered):,} returns have too few beyond that level, so VaR "
                f"and ES come from a fitted tail (a Pareto, on the worst {tail.fitted.exceedances:,})."
            )
            loss = replace(loss, is_tail_fitted=True).noted(remark(Method.SCALED, level, text))
        yield loss


def _resampled(position: _Position, levels: Sequence[float]) -> Iterator[Loss]:
    for level, (losses, tail) in zip(levels, _weighted_tails(position, levels), strict=True):
        loss = _of_paths(position, Method.SCALED, level, tail.var, losses[tail.paths], tail.shares)
        size = position.estimate.nobs
        if loss.var is not None:
            loss = replace(loss, simulation_error=tail.error)
        if loss.var is not None and tail_probability(level) * size * position.periods < FEWEST_BEYOND:
            text = (
                f"{Method.SCALED.at(level)}: no path has a worse day than the sample's, and {size:,} returns "
                "are too few for that level, so VaR and ES may be too low."
            )
            loss = loss.noted(remark(Method.SCALED, level, loss.note, text))
        yield loss


def _weighted_tails(position: _Position, levels: Sequence[float]) -> list[tuple[Floats, WeightedTail]]:
    """For each level, the loss on every path and the tail of those."""

    def drawn(more_paths: int) -> list[tuple[Floats, WeightedTail]]:
        losses, weights = position.losses(Method.SCALED, more_paths)
        return [(losses, tail) for tail in weighted_tails(losses, weights, levels)]

    found, usual = drawn(1), _USUAL_ERROR * math.sqrt(PATHS / position.options.paths)
    is_rough = [tail.error > usual * abs(tail.var) for _, tail in found]
    if position.periods > _LONGEST_REDRAWN or not any(is_rough):
        return found
    finer = drawn(_MORE_PATHS)
    return [(finer if rough else found)[index] for index, rough in enumerate(is_rough)]


def _by_sample(position: _Position, method: Method, level: float, ordered: Floats) -> Loss:
    if position.periods == 1 or method == Method.HISTORICAL:
        loss = _of_tail(method, level, inclusive_tail(ordered, level), position.exposure)
    else:
        var = interpolated(ordered, level * (len(ordered) - 1))
        beyond = ordered[ordered > var]
        loss = _of_paths(position, method, level, var, beyond, np.ones(len(beyond)) / max(len(beyond), 1))
    if loss.es is None or loss.tail_count is None:
        return loss
    rough = _thin_tail_note(method, level, position.periods, loss.tail_count)
    return loss.noted(remark(method, level, rough, loss.note)) if rough else loss


def _of_tail(method: Method, level: float, tail: Tail, exposure: Exposure) -> Loss:
    var, es, count = tail.var, tail.es, len(tail.beyond)
    if exposure.kind == "unknown":
        return Loss(method, level, var, es, None, None, count)
    # A fitted tail has no days to price one by one, so its mean return is priced.
    money = exposure.money(tail.beyond if count and not tail.fitted else es)
    return Loss(method, level, var, es, float(exposure.money(var)), float(money.mean()), count)


def _of_paths(
    position: _Position, method: Method, level: float, var: float, beyond: Floats, shares: Floats
) -> Loss:
    """From the simulated losses beyond VaR and their weights."""
    exposure, count, name = position.exposure, len(beyond), method.at(level)
    if var >= _ENDLESS:
        return Loss(
            method,
            level,
            None,
            None,
            None,
            None,
            None,
            remark(method, level, f"{name} has no VaR or ES: {EXPLODES}"),
        )
    if not count:
        beyond, shares = np.array([var]), np.ones(1)
    var_money = None if exposure.kind == "unknown" else float(exposure.money(var))
    if _rests_on_one_path(beyond - var, shares):
        return Loss(
            method,
            level,
            var,
            None,
            var_money,
            None,
            count,
            remark(method, level, f"{name} has no ES: {EXPLODES}"),
        )
    es = float(beyond @ shares)
    if var_money is None:
        return Loss(method, level, var, es, None, None, count)
    money = exposure.money(beyond)
    if _rests_on_one_path(money - var_money, shares) or (
        method == Method.MODEL and _is_unbounded(position.estimate, exposure)
    ):
        return Loss(method, level, var, es, var_money, float(exposure.money(es)), count).noted(_UNBOUNDED)
    return Loss(method, level, var, es, var_money, float(money @ shares), count)


def _rests_on_one_path(excesses: Floats, shares: Floats) -> bool:
    """Whether one path so outweighs the others beyond VaR that another seed would give another mean."""
    parts = excesses * shares
    return bool(excesses.max() >= _ENDLESS or parts.max() > max(0.4, _FEW / len(parts)) * parts.sum())


def _is_unbounded(estimate: Estimate, exposure: Exposure) -> bool:
    if exposure.kind != "log" or exposure.side < 0:
        return False
    return not estimate.distribution.has_exponential_moment(next_period(estimate)[1] / exposure.scale, 1)


def _thin_tail_note(method: Method, level: float, periods: int, count: int) -> str:
    overlapping = method == Method.HISTORICAL and periods > 1
    # Overlapping runs share their worst days, so they are fewer separate cases than their count.
    if count >= _FEW * (math.sqrt(periods) if overlapping else 1):
        return ""
    unit = "overlapping period" if overlapping else "path" if periods > 1 else "observation"
    found = {0: f"no {unit} lies", 1: f"only 1 {unit} lies"}.get(count, f"only {count} {unit}s lie")
    return f"{method.at(level)}: {found} beyond VaR, so VaR and ES are rough."
