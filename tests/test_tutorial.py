"""The tutorial's steps give the figures and the sights that it promises."""

from docs.pictures import TUTORIAL, follow_tutorial
from tests.support.workbooks import stored_values


def test_the_tutorial(tmp_path):
    text, path = " ".join(TUTORIAL.read_text(encoding="utf-8").split()), tmp_path / "vol_workbook.xlsm"
    steps = follow_tutorial(path)

    one = next(steps)
    assert (one.verdict.grade, one.warnings) == ("good", ())
    assert f"is {one.headline_loss.var_money:,.0f}." in text

    book = next(steps)
    assert (book.lead_verdict.grade, book.warnings) == ("good", ())
    assert f"value at risk, {book.portfolio.loss.var_money:,.0f} euros" in text

    later = next(steps)
    assert later.warnings == ()
    assert f"is now {later.portfolio.loss.var_money:,.0f}," in text
    assert "since 2025-12-31, mostly from" in stored_values(path, "Report")[14][1]
    published = [cell for row in stored_values(path, "History") for cell in row if isinstance(cell, float)]
    for run in (book, later):
        assert round(run.portfolio.loss.var_money, 4) in [round(cell, 4) for cell in published]
