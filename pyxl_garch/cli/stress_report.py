"""Stress and limits in plain text."""

from collections.abc import Iterator

from pyxl_garch.cli.text_layout import figure, paragraphs, table
from pyxl_garch.run.results import Results


def stress_lines(results: Results) -> Iterator[str]:
    if not (stress := results.stress) or not stress.scenarios:
        return
    form = "z,.0f" if stress.book.notional() >= 100_000 else "z,.6g"
    rows = [
        [each.name, figure(each.profit, form), *(["partly estimated"] if each.estimated else [])]
        for each in stress.worst_first
    ]
    yield from table(["Scenario", "Profit"], rows)
    for scenario in stress.scenarios:
        moves = [
            f"{each.series.name} from {each.series.level:.6g} to {each.level:.6g}"
            for each in scenario.shifts
            if each.typed and each.series.has_levels
        ]
        if moves:
            yield from paragraphs(f"{scenario.name}: {', '.join(moves)}; others {scenario.others}.")
