"""Long files are read, and absurd ones refused before they fill the memory."""

import gzip
import io
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.series import files
from pyxl_garch.series.base import limits
from pyxl_garch.series.files import load_grid
from tests.support.prices import workbook_bytes, zipped

BLANKS = b" " * (limits.HARMLESS_BYTES + 1)


def minutes(rows):
    moments = (np.datetime64("2020-01-01T00:00") + np.arange(rows)).astype(str).tolist()
    return "Date,Close\n" + ",100.25\n".join(moments) + ",101.5\n"


def test_two_million_rows_are_read(table_of):
    reading = table_of(minutes(2_000_000)).read()
    assert (len(reading.values), reading.values[-1]) == (2_000_000, 101.5)
    assert np.all(np.diff(reading.dates) == np.timedelta64(60, "s"))


def test_memory_grows_no_faster_than_the_rows(table_of):
    def peak(rows):
        text = minutes(rows)
        tracemalloc.start()
        try:
            table_of(text).read()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(80_000) < 4 * peak(20_000)


def test_too_many_lines(table_of):
    with pytest.raises(InputError, match="more than the limit of 5,000,000 rows"):
        table_of(b"1\n" * (limits.MAX_FILE_ROWS + 1))


def test_too_many_fields(table_of):
    with pytest.raises(InputError, match="16,384 columns"):
        table_of("1.5;" * 20_000 + "\n")


def test_too_many_bytes(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 1_000_000)
    (tmp_path / "big.csv").write_bytes(bytes(1_000_001))
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        load_grid(tmp_path / "big.csv")


def test_too_many_rows_for_a_workbook():
    limits.check_workbook_rows(limits.MAX_WORKBOOK_ROWS, "Sheet Data")
    with pytest.raises(InputError, match=r"at most 250,000.*pyxl-garch fit"):
        limits.check_workbook_rows(limits.MAX_WORKBOOK_ROWS + 1, "Sheet Data")


def overexpanding_workbook(declared=None):
    source, packed = zipfile.ZipFile(io.BytesIO(workbook_bytes(S=[["Price"], [1.5]]))), io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            is_sheet = name.endswith("sheet1.xml")
            archive.writestr(name, source.read(name) + BLANKS * is_sheet)
            if is_sheet and declared:
                archive.getinfo(name).file_size = declared
    return packed.getvalue()


@pytest.mark.parametrize(
    "pack", [overexpanding_workbook, lambda: zipped({"a.csv": BLANKS}), lambda: gzip.compress(BLANKS)]
)
def test_an_archive_that_expands_absurdly(table_of, pack):
    with pytest.raises(InputError, match="past the limit for a file of its size"):
        table_of(pack())


def test_a_zip_that_understates_its_size(table_of):
    with pytest.raises(InputError, match="is damaged"):
        table_of(overexpanding_workbook(declared=500))


def test_one_cell_in_the_far_corner_of_a_sheet(table_of):
    book, packed = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1.5
    book.save(packed)
    with pytest.raises(InputError, match="1,048,576 rows by 16,384 columns"):
        table_of(packed.getvalue())


def test_one_cell_repeated_over_an_ods_sheet(table_of):
    content = (
        '<o:document xmlns:o="o" xmlns:t="t"><t:table><t:table-row t:number-rows-repeated="1000000">'
        '<t:table-cell o:value="1" t:number-columns-repeated="90"/></t:table-row></t:table></o:document>'
    )
    with pytest.raises(InputError, match="1,000,000 rows by 90 columns"):
        table_of(zipped({"content.xml": content}))


def test_too_many_cells_are_refused_before_the_file_is_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_CELLS", 6_000_000)
    monkeypatch.setattr(files, "_LARGE", 5_000_000)
    (tmp_path / "big.csv").write_bytes((b"1," * 999 + b"1\n") * 6_001)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="6,001 rows by 1,000 columns"):
            load_grid(tmp_path / "big.csv")
        assert tracemalloc.get_traced_memory()[1] < 8_000_000
    finally:
        tracemalloc.stop()
