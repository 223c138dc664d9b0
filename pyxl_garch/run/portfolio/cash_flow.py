"""The cash flow at risk of a run's dated rows, held against its limit."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from pyxl_garch.messages import Message, key_of, warning
from pyxl_garch.models.common import percent
from pyxl_garch.risk.book import Book
from pyxl_garch.risk.cash_flow import RATIOS, CashFlowRisk, Total, cash_flow_risk
from pyxl_garch.risk.scenarios.methods import MarketModel, RiskOptions
from pyxl_garch.run.portfolio.valuation import Valuation, underlying_name
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.phrases import listed, money

_RUNG = 10


@dataclass(frozen=True)
class CashFlow:
    today: dt.date
    risk: CashFlowRisk
    by_currency: tuple[tuple[str, Total], ...]
    """A commodity or a rate counts as one. The one with most at risk unhedged comes first."""
    limit: float | None
    undated: tuple[str, ...]
    """The holdings that are left out."""

    @property
    def at_risk(self) -> float:
        return self.risk.total.hedged.at_risk

    @property
    def last_date(self) -> dt.date:
        return self.risk.months[-1].last

    @property
    def terms(self) -> str:
        return f"at {percent(self.risk.level)} to {self.last_date}"

    @property
    def ladder(self) -> list[tuple[float, float]]:
        """Each tenth sold forward, and what is then at risk."""
        return list(zip(RATIOS[::_RUNG].tolist(), self.risk.ladder[::_RUNG].tolist(), strict=True))

    @property
    def is_over_limit(self) -> bool:
        return self.limit is not None and self.at_risk > self.limit

    @property
    def ratio_for_limit(self) -> float | None:
        """None with no limit, or one that no ratio meets."""
        return None if self.limit is None else self.risk.ratio_within(self.limit)

    @property
    def advice(self) -> str:
        """Empty with no limit."""
        if self.limit is None:
            return ""
        if (ratio := self.ratio_for_limit) is None:
            return "No share of the flows sold forward meets the limit: the other dated rows risk more."
        if not ratio:
            return "The limit is met with no hedge at all."
        return f"To meet the limit, hedge {ratio:.0%} of each flow, in place of the present hedges."

    @property
    def left_out(self) -> str:
        return f"Left out, since they have no Date: {listed(self.undated, 5)}." if self.undated else ""


def cash_flow_of(model: MarketModel, valuation: Valuation, settings: Settings) -> CashFlow | None:
    """None with no dated rows."""
    book, dated = valuation.book, {row.holding for row in valuation.rows if row.position.date}
    held = [
        (each, at in dated and each.contract.date) for at, each in enumerate(book.holdings) if each.amount
    ]
    if not (due := tuple(each for each, is_dated in held if is_dated)):
        return None
    options = RiskOptions(paths=settings.paths, seed=settings.seed)
    risk = cash_flow_risk(model, Book(book.market, due), settings.levels[0], options)
    lines = [(underlying_name(each, valuation.currency), total) for each, total in risk.by_series.items()]
    assert book.market.date is not None
    return CashFlow(
        book.market.date,
        risk,
        tuple(sorted(lines, key=lambda line: -line[1].unhedged.at_risk)),
        settings.cash_flow_limit,
        tuple(dict.fromkeys(each.name for each, is_dated in held if not is_dated)),
    )


def limit_warning(cash_flow: CashFlow | None, currency: str | None) -> Message | None:
    """The key names the day and the amount, so that accepting one excess accepts no other."""
    if cash_flow is None or cash_flow.limit is None or not cash_flow.is_over_limit:
        return None
    return warning(
        key_of("cash-flow-limit", cash_flow.today, f"{cash_flow.at_risk:.0f}"),
        f"Cash flow at risk is {money(cash_flow.at_risk, currency)}, over the Cash flow limit of "
        f"{money(cash_flow.limit, currency)}. {cash_flow.advice}",
    )


def cash_flow_document(cash_flow: CashFlow) -> dict[str, Any]:
    risk = cash_flow.risk
    return {
        "level": risk.level,
        **_figures(risk.total),
        "last_date": cash_flow.last_date.isoformat(),
        "paths": risk.paths,
        "by_month": [
            {"month": each.last.isoformat()[:7], **_figures(each.own), "running": _figures(each.running)}
            for each in risk.months
        ],
        "by_currency": [{"name": name, **_figures(total)} for name, total in cash_flow.by_currency],
        "ladder": [{"ratio": ratio, "at_risk": at_risk} for ratio, at_risk in cash_flow.ladder],
        "limit": cash_flow.limit,
        "exceeded": cash_flow.is_over_limit,
        "ratio_for_limit": cash_flow.ratio_for_limit,
    }


def _figures(total: Total) -> dict[str, Any]:
    hedged, unhedged = (
        {"at_spot": cash.at_spot, "worst": cash.worst, "at_risk": cash.at_risk}
        for cash in (total.hedged, total.unhedged)
    )
    return {**hedged, "unhedged": unhedged}
