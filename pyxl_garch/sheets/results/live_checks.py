"""Summary's checks and its red line. They are formulas, so they keep watch with no Python."""

from pyxl_garch.run.results import Results
from pyxl_garch.sheets import status
from pyxl_garch.sheets.catalogue import SHEETS, STATUS_CELL, STRESS, SUMMARY
from pyxl_garch.sheets.grid.cells import Block, Formula, absolute
from pyxl_garch.sheets.grid.expr import NOT_AVAILABLE
from pyxl_garch.sheets.grid.layout import Content, Panel
from pyxl_garch.sheets.portfolio import sheet as portfolio
from pyxl_garch.sheets.results import record
from pyxl_garch.sheets.results.summary import ALARMS, ANSWER, BANNER, CHECKS, DATA_DATE, LOSS, VOLATILITY
from pyxl_garch.sheets.stress import pages as stress

OK, NOT_SET = "OK", "not set"
CHANGED, DIFFERS, TOO_OLD, OVER = "CHANGED", "DIFFERS", "TOO OLD", "OVER"
_OUT_OF_DATE = "Out of date: these figures are from an earlier run. Recalculate."
_EDITED = "A cell was edited: these figures are not the fitted ones. Recalculate."
_TOO_OLD = "Too old: the last price is past Maximum age. Add the latest prices and recalculate."
OVER_LIMIT = "Over the limit: VaR is above the VaR limit on Settings."


class LiveChecks:
    """`var` is the amount that Summary leads with."""

    def __init__(self, results: Results, var: float | None, format_version: int) -> None:
        self._results = results
        self._has_alarms = format_version >= ALARMS.since
        self._has_stress = format_version >= SHEETS[STRESS].since
        limit = results.settings.var_limit
        self._is_over = self._has_alarms and limit is not None and var is not None and var > limit
        self._var = var

    @property
    def repeated_banner(self) -> Formula:
        """The red line, for the other sheets to show."""
        return Formula(f'={SUMMARY}!{absolute(BANNER.top, BANNER.left)}&""', self._banner().value)

    def blocks(self) -> list[Block]:
        return [BANNER.block([[self._banner()]]), CHECKS.block(self._checks()), ALARMS.block(self._alarms())]

    def _checks(self) -> list[list[Content]]:
        fit, loglik = self._results.estimate, record.PYTHON_LOGLIK
        return [
            [
                "The sheet's LogLik equals Python's",
                _check(f"ABS(LogLik-{loglik})<=1E-8*(1+ABS({loglik}))", DIFFERS),
            ],
            ["Settings unchanged since the run", _check(f"{record.SETTINGS_CHANGED}=0", CHANGED)],
            ["Data unchanged since the run", _check(f"{record.PRICES_CHANGED}=0", CHANGED)],
            ["Volatility and VaR equal Python's", _headlines_agree()],
            ["The fit converged", OK if fit.converged else "NO"],
            ["No parameter is on a bound", "see warning" if fit.on_bound else OK],
        ]

    def _alarms(self) -> list[list[Content]]:
        settings = self._results.settings
        age: Content = NOT_SET
        limit: Content = NOT_SET
        if settings.max_age is not None:
            age = _check(f"TODAY()-INT({_figure(DATA_DATE)})<={record.MAX_AGE}", TOO_OLD)
        if settings.var_limit is not None:
            var = absolute(ANSWER.top, ANSWER.left)
            limit = Formula(
                f'=IF(ISNUMBER({var}),IF({var}<={record.VAR_LIMIT},"{OK}","{OVER}"),"{NOT_AVAILABLE}")',
                NOT_AVAILABLE if self._var is None else OVER if self._is_over else OK,
            )
        return [
            ["The last price is within Maximum age", age],
            ["VaR is within its limit", limit],
            ["Positions unchanged since the run", portfolio.CHECK],
        ]

    def _banner(self) -> Formula:
        loglik, settings, data, headlines = (_figure(CHECKS, row) for row in range(4))
        finished = f'LEFT({absolute(*STATUS_CELL)},{len(status.DONE)})="{status.DONE}"'
        # The first that holds is shown.
        faults = {
            f'NOT(AND({finished},{settings}="{OK}",{data}="{OK}"))': f'"{_OUT_OF_DATE}"',
            f'NOT(AND({loglik}="{OK}",{headlines}="{OK}"))': f'"{_EDITED}"',
        }
        if self._has_alarms:
            faults |= {
                f'{_figure(ALARMS)}="{TOO_OLD}"': f'"{_TOO_OLD}"',
                f'{portfolio.WARNING}<>""': portfolio.WARNING,
                f'{_figure(ALARMS, 1)}="{OVER}"': f'"{OVER_LIMIT}"',
            }
        if self._has_stress:
            faults[f'{stress.WARNING}<>""'] = stress.WARNING
        tests = "".join(f"IF({condition},{message}," for condition, message in faults.items())
        return Formula(f'={tests}""{")" * len(faults)}', OVER_LIMIT * self._is_over)


def _figure(panel: Panel, row: int = 0) -> str:
    return absolute(panel.top + row, panel.left + 1)


def _check(condition: str, otherwise: str) -> Formula:
    return Formula(f'=IF(IFERROR({condition},FALSE),"{OK}","{otherwise}")', OK)


def _headlines_agree() -> Formula:
    """Catches an edit past Model, and a spreadsheet whose statistical functions differ from Python's."""
    shown = (_figure(VOLATILITY), *(_figure(LOSS, row) for row in range(3)))
    pairs = zip(shown, record.PYTHON_HEADLINES, strict=True)
    agree = ",".join(f"ABS(N({cell})-{python})<=1E-6*ABS({python})" for cell, python in pairs)
    return _check(f"AND({agree})", DIFFERS)
