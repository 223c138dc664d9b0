"""The portfolio in the text report of `fit`."""

from collections.abc import Iterator

from pyxl_garch.cli.text_layout import paragraphs, table
from pyxl_garch.models.common import percent
from pyxl_garch.run.portfolio.document import date_of
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.series.base.phrases import in_currency


def portfolio_lines(portfolio: PortfolioResults) -> Iterator[str]:
    """The body of the text report's section."""
    loss, holdings, money = portfolio.loss, portfolio.book.holdings, portfolio.money
    figure, currency = portfolio.figure, portfolio.currency
    yield from paragraphs(f"{portfolio.headline} {portfolio.description}")
    yield ""
    yield from table(
        (in_currency("Method", currency), "Confidence", "VaR", "ES"),
        [
            (each.method.label, percent(each.level), figure(each.var_money), figure(each.es_money))
            for each in portfolio.risk.losses
        ],
    )
    yield ""
    rows = [
        *zip(
            [each.name for each in holdings], portfolio.book.values, loss.alone, loss.components, strict=True
        ),
        *((f"Group {g.name}", g.amount, g.alone, g.component) for g in loss.groups if g.name),
        ("Whole book", portfolio.net_value, loss.var_money, loss.var_money),
    ]
    yield from table(
        (in_currency("Position", currency), "Value", "VaR alone", "Part of VaR"),
        [(name, *map(figure, more)) for name, *more in rows],
    )
    sentences = [f"Diversification takes {money(loss.diversification)} off the sum of the VaRs alone."]
    for trade in portfolio.trades[:1]:
        sentences.append(
            f"To lower VaR to {money(trade.var_after)}, {'buy' if trade.amount > 0 else 'sell'} "
            f"{portfolio.traded(trade)[0]} for {money(abs(trade.amount))}."
        )
    for spell in portfolio.worst_over_holding_period[:1]:
        when = date_of(portfolio, spell.last) or f"number {spell.last + 1:,}"
        periods = portfolio.risk.holding_period
        span = f"{portfolio.period}," if periods == 1 else f"{portfolio.periods(periods)}, to"
        sentences.append(f"The worst past {span} {when}, would lose {money(spell.loss)} on this book.")
    if tested := portfolio.backtest:
        sentences.append(
            f"Backtest over {portfolio.periods(tested.days)}: {tested.breaches:,} beyond VaR, "
            f"{tested.expected_breaches:,.4g} expected ({tested.traffic_light})."
        )
    yield ""
    yield from paragraphs(*sentences, portfolio.no_backtest, *portfolio.risk.notes)
    if (cash_flow := portfolio.cash_flow) and cash_flow.risk.has_flows:
        yield ""
        yield from paragraphs(portfolio.cash_flow_headline, cash_flow.advice, cash_flow.left_out)
        yield ""
        lines = [*cash_flow.by_currency, ("All", cash_flow.risk.total)]
        yield from table(
            (in_currency("Cash flow", currency), "At today's prices", "At risk", "Without the hedges"),
            [
                (name, *map(figure, (total.hedged.at_spot, total.hedged.at_risk, total.unhedged.at_risk)))
                for name, total in lines
            ],
        )
