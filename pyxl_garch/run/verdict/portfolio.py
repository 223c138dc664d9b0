"""Whether to trust the portfolio's VaR, from its fit, its prices and its backtest."""

from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.verdict.grading import Verdict, verdict_on_record


def portfolio_verdict(portfolio: PortfolioResults) -> Verdict:
    failure = "" if portfolio.fit.converged else "A fit of the portfolio did not converge: see the warnings."
    has_doubts = any(each.is_doubt for each in portfolio.messages) or bool(
        portfolio.positions.warnings or portfolio.valuation.held.calendar.warnings
    )
    return verdict_on_record(portfolio.backtest, len(portfolio.fit.y), has_doubts, failure)
