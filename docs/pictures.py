"""Follows the tutorial on the sample, and draws the docs' pictures: python -m docs.pictures

It needs LibreOffice, pdftoppm and Pillow, and the Carlito font to stand in for Calibri.
"""

import datetime as dt
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.run.jobs import build, regenerate
from pyxl_garch.run.results import Results
from pyxl_garch.sheets.catalogue import DATA, PORTFOLIO, POSITIONS, REPORT
from pyxl_garch.sheets.grid.cells import Block, Update, Value

HERE = Path(__file__).resolve().parent
TUTORIAL = HERE / "tutorial.md"
_MORNINGS = (dt.datetime(2026, 1, 2, 7, 30), dt.datetime(2026, 1, 5, 7, 30))
# For each step, its pictures: the name, the sheet, and the share of its first page to keep, from the top.
_PICTURES = (
    [("data", DATA, 0.17), ("report", REPORT, 0.9)],
    [("portfolio", PORTFOLIO, 0.92)],
    [("next-day", REPORT, 0.9)],
)


def follow_tutorial(path: Path) -> Iterator[Results]:
    """The workbook at `path` after each press of Recalculate, with the tutorial's own tables typed in."""
    positions, prices = _tables(TUTORIAL.read_text(encoding="utf-8"))
    yield build(path, now=_MORNINGS[0])
    for (headings, *rows), sheet, now in zip((positions, prices), (POSITIONS, DATA), _MORNINGS, strict=True):
        book = FileBook.open(path)
        there = book.values(sheet)
        top = next(row for row, cells in enumerate(there) if headings[0] in cells)
        first_free = 1 + max(row for row, cells in enumerate(there, 1) if cells[0] is not None)
        columns = zip(headings, zip(*rows, strict=True), strict=True)
        book.apply(
            Update([Block(sheet, first_free, there[top].index(name) + 1, [cells]) for name, cells in columns])
        )
        results = regenerate(book, now=now)
        book.save(path)
        yield results


def _tables(page: str) -> list[list[list[Value]]]:
    tables = re.findall(r"(?m)(?:^\|.*\n)+", page)
    return [
        [
            [_typed(cell.strip()) for cell in line.strip("|").split("|")]
            for line in table.splitlines()
            if "---" not in line
        ]
        for table in tables
    ]


def _typed(text: str) -> Value:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        return dt.date.fromisoformat(text)
    return float(text.replace(",", "")) if re.fullmatch(r"-?[\d,.]+", text) else text


def draw(workbook: Path, pictures: list[tuple[str, str, float]]) -> None:
    from PIL import Image, ImageOps

    folder, pdf = workbook.parent, workbook.with_suffix(".pdf")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    _run("soffice", "--headless", profile, "--convert-to", "pdf", "--outdir", folder, workbook)
    pages = _run("pdftotext", pdf, "-").split("\f")
    for name, sheet, share in pictures:
        page = next(number for number, text in enumerate(pages, 1) if f"{workbook.name}, {sheet}" in text)
        _run("pdftoppm", "-r", 150, "-f", page, "-l", page, "-png", "-singlefile", pdf, folder / name)
        with Image.open(folder / f"{name}.png") as whole:
            top = whole.convert("RGB").crop((0, 0, whole.width, int(whole.height * share)))
        framed = ImageOps.expand(top.crop(ImageOps.invert(top).getbbox()), 12, "white")
        framed.quantize(128, dither=Image.Dither.NONE).save(HERE / "images" / f"{name}.png", optimize=True)


def _run(program: str, *arguments: object) -> str:
    command = [shutil.which(program) or program, *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "vol_workbook.xlsm"
        for results, pictures in zip(follow_tutorial(path), _PICTURES, strict=True):
            print(results.headline, results.lead_verdict, *results.warnings)
            draw(path, pictures)


if __name__ == "__main__":
    main()
