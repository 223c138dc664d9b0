"""The notes at the foot of Portfolio."""

from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.sheets.grid.layout import INDENT, wrapped
from pyxl_garch.sheets.portfolio.pages import NOTES_TITLE

WARNING = "Warning: "
_LINE = 180
_METHODS = (
    "Volatility-scaled: each past {period}'s moves, scaled by the book's own volatility now over then, "
    "with no drift. Filtered: each series scaled by its own volatility. Fitted model: today's covariances "
    "and the joint distribution. Historical: past moves as they were."
)
_PARTS = (
    "The parts add up to the book's VaR, and a negative part is a hedge. The covariance VaR is over one "
    "{period}. The hedge ratio is the money to sell of the hedge, for each 1 held, that leaves the pair the "
    "least variance. Hedge on Settings chooses the position."
)


def note_rows(portfolio: PortfolioResults) -> list[list[str]]:
    params = ", ".join(f"{name} = {value:.4g}" for name, value in portfolio.fit.params.items())
    notes = [
        *(text.format(period=portfolio.period) for text in (_METHODS, _PARTS)),
        *portfolio.risk.notes,
        portfolio.no_backtest,
        *portfolio.notes,
        params and f"Parameters of the correlations: {params}.",
    ]
    warnings = wrapped((WARNING + warning for warning in portfolio.warnings), _LINE, INDENT)
    return [[], [NOTES_TITLE], *warnings, *wrapped(notes, _LINE)]
