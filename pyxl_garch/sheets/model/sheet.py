"""Model as a whole, and the cells on it that the other sheets point at."""

from pyxl_garch.run.results import Results
from pyxl_garch.sheets.formulas.distribution import distribution_formulas
from pyxl_garch.sheets.formulas.variance import sheet_terms
from pyxl_garch.sheets.grid import expr as x
from pyxl_garch.sheets.grid.cells import Block
from pyxl_garch.sheets.grid.layout import Stack
from pyxl_garch.sheets.model import solver
from pyxl_garch.sheets.model.observations import Observations
from pyxl_garch.sheets.model.page import BLOCK, TOTALS, WORKINGS
from pyxl_garch.sheets.model.parameters import add_criteria, add_parameters
from pyxl_garch.sheets.model.rows import Rows


class ModelSheet:
    """Other sheets' formulas add to its workings, so ask for `blocks` after theirs."""

    def __init__(self, results: Results) -> None:
        fit = results.estimate
        self.loglik = TOTALS.at(0, 1, fit.loglik)
        self.persistence = TOTALS.at(1, 1, fit.persistence)
        self._stack = stack = Stack(BLOCK)
        self.table = Observations(results.sample, fit)
        params = add_parameters(stack, fit, results.settings.std_errors)
        add_criteria(stack, fit, self.loglik, self.table.counted(self.table.loglik))
        self.names = solver.add_limits(stack, fit, params)
        stack.say()
        stack.say(WORKINGS)
        self.periods_per_year = stack.add(
            f"{results.sample.period.capitalize()}s per year", results.sample.frequency.periods_per_year
        )
        self.terms = sheet_terms(fit, params, distribution_formulas(fit.spec.dist, params, stack))
        self.rows = Rows(self.table, self.terms, results.settings.returns, self.periods_per_year)

    def blocks(self, source: str) -> list[Block]:
        spec = self.terms.estimate.spec
        terms, table, values = self.terms, self.table, self._stack.rows
        if spec.variance_targeting:
            variance = self._stack.add("V, the variance of e", x.VAR_S(table.residuals))
            omega = terms.to_state(variance) * (1 - self.persistence)
            regressed = terms.regressed("variance", table.regressors, table.average)
            values[spec.names.index("omega")][1] = omega - x.total(regressed) if regressed else omega
        if spec.implied:
            others = x.total(terms.params[name] for name in spec.weights if name != spec.implied)
            values[spec.names.index(spec.implied)][1] = 1 - others
        totals = [
            ("Total log-likelihood", x.SUM(self.table.counted(self.table.loglik))),
            ("Persistence", x.constant(spec.variance_model.persistence(terms))),
        ]
        return [TOTALS.block(totals), *self.rows.blocks(source), self._stack.block()]
