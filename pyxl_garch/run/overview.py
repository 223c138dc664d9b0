"""The headline figures of each series in a table. One that fails does not stop the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.errors import InputError
from pyxl_garch.models.common import Progress
from pyxl_garch.models.forecasting.forecast import Forecast, forecast
from pyxl_garch.models.result import Estimate
from pyxl_garch.models.selection.candidates import in_parallel
from pyxl_garch.risk.losses import risk
from pyxl_garch.risk.measures import Loss, Risk
from pyxl_garch.run.fitting import fit, fit_flag
from pyxl_garch.run.sample import Sample, prepare
from pyxl_garch.run.settings import Settings
from pyxl_garch.run.volatility import Peer, peer_of
from pyxl_garch.series.base.clean_series import CleanSeries
from pyxl_garch.series.table import Table

SettingsFor = Callable[[CleanSeries], Settings]


@dataclass(frozen=True)
class Figures:
    estimate: Estimate
    last_date: np.datetime64 | None
    forecast: Forecast
    loss: Loss
    peer: Peer


@dataclass(frozen=True)
class OverviewRow:
    name: str
    status: str
    figures: Figures | None = None


def failed_row(name: str, message: str) -> OverviewRow:
    return OverviewRow(name, f"Failed. {message}")


def forecast_of(sample: Sample, fitted: Estimate, settings: Settings) -> Forecast:
    periods = sample.frequency.periods_per_year
    return forecast(
        fitted, settings.horizon, periods_per_year=periods, paths=settings.paths, seed=settings.seed
    )


def risk_of(
    sample: Sample, fitted: Estimate, settings: Settings, levels: Sequence[float], methods: Sequence[str]
) -> Risk:
    return risk(
        fitted,
        levels,
        sample.exposure,
        holding_period=settings.holding_period,
        methods=methods,
        drift=settings.drift,
        paths=settings.paths,
        seed=settings.seed,
    )


def overview_row(
    sample: Sample, fitted: Estimate, ahead: Forecast, loss: Loss, settings: Settings
) -> OverviewRow:
    peer = peer_of(sample, settings)
    warnings = [*fitted.warnings, *sample.warnings, *peer.warnings]
    status = " ".join(filter(None, ["Warning.", fit_flag(fitted), *warnings])) if warnings else "OK"
    last_date = None if sample.dates is None else sample.dates[-1]
    return OverviewRow(sample.series.name, status, Figures(fitted, last_date, ahead, loss, peer))


def overview_rows(
    table: Table, names: Sequence[str], settings_for: SettingsFor, progress: Progress
) -> list[OverviewRow]:
    return in_parallel(lambda name: _overview_row(table, settings_for, name), names, progress)


def _overview_row(table: Table, settings_for: SettingsFor, name: str) -> OverviewRow:
    try:
        series = table.read_listed(name)
        settings = settings_for(series)
        sample = prepare(series, settings)
        fitted, _ = fit(sample.y, settings)
        loss = risk_of(sample, fitted, settings, settings.levels[:1], [settings.headline]).loss(
            settings.headline
        )
        return overview_row(sample, fitted, forecast_of(sample, fitted, settings), loss, settings)
    except InputError as error:
        return failed_row(name, str(error))
