"""The portfolio as plain data, for the JSON of `fit` and of `refresh`."""

from dataclasses import asdict
from typing import Any

import numpy as np

from pyxl_garch.risk.replay import Spell
from pyxl_garch.run.headline import backtest_document
from pyxl_garch.run.portfolio.cash_flow import cash_flow_document
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults


def portfolio_document(portfolio: PortfolioResults) -> dict[str, Any]:
    loss, fit, holdings = portfolio.loss, portfolio.fit, portfolio.book.holdings
    return {
        "method": loss.method,
        "level": loss.level,
        "holding_period": portfolio.risk.holding_period,
        "var_money": loss.var_money,
        "es_money": loss.es_money,
        "components": portfolio.by_series(loss.components),
        "backtest": portfolio.backtest and backtest_document(portfolio.backtest),
        "diversification": loss.diversification,
        "covariance_var": portfolio.covariance_var,
        "net_value": portfolio.net_value,
        "gross_value": portfolio.gross_value,
        "rows": len(fit.y),
        "data_date": date_of(portfolio, -1),
        "positions": [
            {
                "name": each.name,
                "group": each.group or None,
                "type": each.contract.kind,
                "value": value,
                "alone": alone,
                "part": part,
            }
            for each, value, alone, part in zip(
                holdings,
                portfolio.book.values.tolist(),
                loss.alone.tolist(),
                loss.components.tolist(),
                strict=True,
            )
        ],
        "exposures": [asdict(each) for each in portfolio.exposures],
        "groups": [
            {"name": group.name, "value": group.amount, "alone": group.alone, "part": group.component}
            for group in loss.groups
            if group.name
        ],
        "losses": [
            {
                "method": each.method,
                "level": each.level,
                "var_money": each.var_money,
                "es_money": each.es_money,
            }
            for each in portfolio.risk.losses
        ],
        "params": fit.params,
        "converged": fit.converged,
        "series": fit.names,
        "correlation": fit.correlation.tolist(),
        "hedge": {
            "position": holdings[portfolio.hedged].name,
            "candidates": [
                {
                    "name": holdings[hedge.instrument].name,
                    "ratio": hedge.ratio,
                    "trade": hedge.trade,
                    "position_var_after": loss.var_of(hedge.pair),
                    "var_after": loss.var_of(hedge.whole),
                }
                for hedge in portfolio.hedges
            ],
            "trades": [
                {"name": name, "trade": each.amount, "quantity": quantity, "var_after": each.var_after}
                for each in portfolio.trades
                for name, quantity in [portfolio.traded(each)]
            ],
        },
        "worst_periods": [_spell(portfolio, spell) for spell in portfolio.worst_periods],
        "worst_spells": [_spell(portfolio, spell) for spell in portfolio.worst_spells],
        "worst_over_holding_period": [
            _spell(portfolio, each) for each in portfolio.worst_over_holding_period
        ],
        "cash_flow": portfolio.cash_flow and cash_flow_document(portfolio.cash_flow),
        "currency": portfolio.currency,
        "notes": portfolio.risk.notes,
    }


def date_of(portfolio: PortfolioResults, row: int) -> str | None:
    return None if portfolio.dates is None else str(np.datetime_as_string(portfolio.dates[row]))


def _spell(portfolio: PortfolioResults, spell: Spell) -> dict[str, Any]:
    return {
        "first": date_of(portfolio, spell.first),
        "last": date_of(portfolio, spell.last),
        "loss": spell.loss,
    }
