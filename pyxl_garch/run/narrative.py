"""How the risk figures were made, in the sentences that the sheets and the text report share."""

from collections.abc import Iterator

from pyxl_garch.risk.backtesting.coverage import BASEL_PERIODS, Coverage
from pyxl_garch.risk.scenarios.resampling import MULTIPLE
from pyxl_garch.run.results import Results


def method_notes(results: Results, has_scaled: bool = True) -> Iterator[str]:
    """On drift, on a bond, and on simulation. Without `has_scaled`, none speaks of that method."""
    settings, sample = results.settings, results.sample
    older = "The model, filtered and historical methods"
    if settings.drift:
        yield f"{older} include drift: they expect the past mean return to go on."
    else:
        yield f"{older} have had their drift, the mean return, taken out."
    if settings.duration is not None:
        yield (
            f"The position is a bond of modified duration {settings.duration:g}. It loses value x duration x "
            f"the {'rise' if sample.exposure.side > 0 else 'fall'} in its yield, with no convexity."
        )
    if settings.holding_period == 1:
        return
    yield (
        f"The model and filtered methods simulate {settings.paths:,} paths (seed {settings.seed}), and the "
        f"historical one takes every run of {sample.periods(settings.holding_period)}. None scales by √time."
    )
    loss = results.risk.scaled[0]
    if has_scaled and loss.var and loss.simulation_error is not None:
        yield (
            f"The volatility-scaled method resamples z through the variance equation on "
            f"{MULTIPLE * settings.paths:,} weighted paths or more. Simulation error: "
            f"{loss.simulation_error / abs(loss.var):.2%} of its VaR (one standard error)."
        )


def traffic_light(results: Results, tested: Coverage) -> tuple[str, str]:
    """A label and its colour: Basel's light where there is one, else the same rule over the whole test."""
    if tested.basel is None:
        return f"Traffic light over these {results.sample.periods(tested.days)}", tested.traffic_light
    count, periods = tested.basel.breaches, results.sample.periods(BASEL_PERIODS)
    return (
        f"Basel traffic light: {count} {'breach' if count == 1 else 'breaches'} in the last {periods}",
        tested.basel.zone,
    )


def backtest_method(results: Results) -> str:
    settings, sample = results.settings, results.sample
    side = "short" if settings.position < 0 else "long"
    text = (
        f"Each VaR is for one {sample.period} and a {side} position, and uses only earlier data. The model "
        f"was fitted again every {sample.periods(settings.refit_every)} ({settings.backtest_window} window)."
    )
    if results.search and results.backtest:
        text += f" It is {results.backtest.label}, which the search chose on the data before the test."
    return text
