"""The public `build` and `refresh`: the commands of those names, for Python programs."""

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyxl_garch.errors import InputError
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.headless.saving import identity
from pyxl_garch.excel.python_inputs import Table, changes_from, positions_grid, prices_grid, scenarios_grid
from pyxl_garch.excel.run import jobs
from pyxl_garch.excel.run.batch import check_replaceable
from pyxl_garch.run.document import book_document
from pyxl_garch.run.headline import headline_document
from pyxl_garch.run.results import Results

if TYPE_CHECKING:
    import openpyxl


@dataclass(frozen=True)
class Run:
    """What `build` or `refresh` found.

    Attributes:
        headline: The VaR of the series in detail, with the keys that it has in `refresh --json`: `method`,
            `level`, `var`, `es`, `var_money`, `es_money`, `backtest` and others.
        portfolio: The VaR of all the positions together, as in `refresh --json`, or None if there are none.
        data_date: The date of the last price used, or None if the prices have no dates.
        warnings: Reasons to doubt the figures, as on Summary.
        notes: What was done with the data.
    """

    headline: Mapping[str, Any]
    portfolio: Mapping[str, Any] | None
    data_date: dt.date | None
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def build(
    output: str | os.PathLike[str],
    data: "Table | None" = None,
    *,
    positions: "Table | Mapping[str, float] | None" = None,
    stress: "Table | None" = None,
    sheet: str | int | None = None,
    force: bool = False,
    **settings: Any,
) -> Run:
    """Make a new workbook.

    Args:
        output: The file to write: .xlsm, or .xlsx for one without macros.
        data: The prices: a file, a Series or a DataFrame. Without them or a `ticker`, the sample serves.
        positions: A file or DataFrame like the Positions sheet, or amounts of money by series.
        stress: A file or DataFrame of scenarios, like those typed on the Stress sheet.
        sheet: Which sheet of the file of prices to read, by name or by number from 1.
        force: Overwrite `output` if it exists.
        **settings: Those of the command line, with underscores (`holding_period=10`), as Python values or
            as the flags' text. `--from` and `--to` are `start` and `end`, `--fix` and `--bound` the
            mappings `fixed` and `bounds`.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     run = build(f"{folder}/book.xlsx", start="2024-01-01", end="2024-12-31", backtest_days=0)
    >>> run.data_date, run.headline["method"]
    (datetime.date(2024, 12, 31), 'volatility-scaled')
    """
    results = jobs.build(
        _path(output, "output"),
        changes=changes_from(settings),
        data=prices_grid(data, "data", sheet),
        positions=positions_grid(positions),
        stress=scenarios_grid(stress),
        force=force,
    )
    return _run(results)


def refresh(
    book: "str | os.PathLike[str] | openpyxl.Workbook",
    *,
    data: "Table | None" = None,
    append: "Table | None" = None,
    positions: "Table | Mapping[str, float] | None" = None,
    stress: "Table | None" = None,
    sheet: str | int | None = None,
    download: bool = False,
    output: str | os.PathLike[str] | None = None,
    **settings: Any,
) -> Run:
    """Regenerate a workbook from its own Settings and Data. On an error it is left as it was.

    Args:
        book: A path, whose file is replaced in one step with all the user's work in it. Or an
            `openpyxl.Workbook`, which is filled in memory for the caller to save. An openpyxl save loses
            the stored results of all formulas, shapes, sparklines and more, so prefer the path.
        data: Prices to replace those on Data: a file, a Series or a DataFrame.
        append: Prices to merge into Data, by date and series.
        positions: To replace those on Positions. As for `build`.
        stress: To replace the scenarios typed on Stress. As for `build`.
        sheet: Which sheet of the file of prices to read.
        download: Fetch the tickers afresh. Otherwise stored prices serve.
        output: Save here, and leave `book` alone. For a path only.
        **settings: As for `build`. They are stored on Settings, and None clears one.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = build(f"{folder}/book.xlsx", start="2024-01-01", backtest_days=0)
    ...     run = refresh(f"{folder}/book.xlsx", level=0.975)
    >>> run.headline["level"]
    0.975
    """
    request: dict[str, Any] = {
        "changes": changes_from(settings),
        "data": prices_grid(data, "data", sheet),
        "append": prices_grid(append, "append", sheet),
        "positions": positions_grid(positions),
        "stress": scenarios_grid(stress),
        "download": download,
    }
    if download and data is not None:
        raise InputError("Both data and download were given. Give one of them.")
    if hasattr(book, "worksheets"):
        from pyxl_garch.excel.openpyxl_book import OpenpyxlBook

        if output is not None:
            raise InputError("output is for a workbook given by its path. Save this one with its own save().")
        return _run(jobs.regenerate(OpenpyxlBook(book), **request))
    path = _path(book, "book")
    target = path if output is None else _path(output, "output")
    file = FileBook.open(path)
    file.reserve(target)
    if identity(target) != identity(path):
        check_replaceable(target)
    results = jobs.regenerate(file, **request)
    file.save(target)
    return _run(results)


def _path(given: object, argument: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{argument} is a {type(given).__name__}. It must be the path of a workbook.")
    return Path(given).expanduser()


def _run(results: Results) -> Run:
    portfolio = book_document(results)
    return Run(headline_document(results), portfolio, results.data_date, results.warnings, results.notes)
