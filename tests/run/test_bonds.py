import pytest

from pyxl_garch.run.analysis import analyse_table
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.table import parse_table
from tests.support.workbooks import QUICK, price_rows, simulated_prices


@pytest.mark.parametrize("column", [None, "10 Yr"])
def test_yields_that_are_held_as_bonds_are_priced_by_their_durations(column):
    yields = {
        name: [level + (price - 100) / 50 for price in simulated_prices(seed=seed)]
        for name, level, seed in (("2 Yr", -1, 1), ("10 Yr", 4, 2))
    }
    settings, durations = Settings(column=column, **QUICK), {"2 Yr": 1.9, "10 Yr": 8.0}
    table = parse_table(Grid.from_sheet("Prices", price_rows(**yields)), settings.read_options)
    results = analyse_table(table, settings, held=durations)
    assert not any(
        "Duration" in warning or "failed" in warning
        for warning in results.series_messages
        if warning.severity == "warning"
    )
    assert [row.name for row in results.overview] == list(durations)
    for row in results.overview:
        loss = row.figures.loss
        assert loss.var_money == pytest.approx(1e6 * durations[row.name] * loss.var / 100)
