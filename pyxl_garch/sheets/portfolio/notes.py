"""The notes at the foot of Portfolio."""

from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.verdict.acceptance import accepted_among
from pyxl_garch.sheets.grid.layout import INDENT, wrapped
from pyxl_garch.sheets.portfolio.pages import NOTES_TITLE

WARNING = "Warning: "
_LINE = 180
_METHODS = (
    "Volatility-scaled: past moves, scaled by the book's volatility now over then. Filtered: by each series' "
    "own. Fitted model: today's covariances. Historical: past moves as they were."
)
_PARTS = "The parts add up to the book's VaR, and a negative part is a hedge."


def note_rows(portfolio: PortfolioResults) -> list[list[str]]:
    params = ", ".join(f"{name} = {value:.4g}" for name, value in portfolio.fit.params.items())
    accepted = {each.key: each for each in accepted_among(portfolio.warnings, portfolio.accept)}
    notes = [
        *accepted.values(),
        _METHODS,
        _PARTS,
        *portfolio.risk.notes,
        portfolio.no_backtest,
        *portfolio.notes,
        params and f"Parameters of the correlations: {params}.",
    ]
    warnings = wrapped(
        (WARNING + each for each in portfolio.warnings if each.key not in accepted), _LINE, INDENT
    )
    return [[], [NOTES_TITLE], *warnings, *wrapped(notes, _LINE)]
