"""Reading a table of positions, and finding the series that it names."""

import datetime as dt

import pytest
import xlsxwriter

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.held_series import held_series
from pyxl_garch.run.positions.settling import settle, tickers_of
from pyxl_garch.run.positions.table import load_positions, read_positions
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from tests.support.books import positions_of, table_of
from tests.support.workbooks import price_rows, simulated_prices

BOOK = [("DJIA", 4_000_000), ("FTSE 100", -1500)]


def amounts(positions):
    return [(each.series, each.amount) for each in positions.held]


def loaded(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "book.csv"
    path.write_text(text, encoding=encoding)
    return load_positions(path).tidied()


@pytest.mark.parametrize(
    "text",
    [
        "Series,Position\nDJIA,4000000\nFTSE 100,-1500\n",
        "position,SERIES\n4e6,DJIA\n\n-1500.0, FTSE 100 \n",
        'Ticker,Market Value (USD)\nDJIA,"$4,000,000.00"\nFTSE 100,"(1,500)"\n',
        "Serie;Valor\nDJIA;4.000.000,00\nFTSE 100;-1.500\n",
        "Series;Position\nDJIA;4000000\nFTSE 100;-1.500\n",
        "Symbol\tAmount\nDJIA\t4m\nFTSE 100\t−1.5k\n",
        "Holdings at 31 March\n\nName,Ticker,Value\nDow,DJIA,4 000 000\nUK,FTSE 100,1500-\n,Total,3998500\n",
        "Series,Side,Position\nDJIA,Long,4000000\nFTSE 100,Short,1500\n",
        "Series,Side,Position\nDJIA,buy,4000000\nFTSE 100,SELL,-1500\n",
        "DJIA,4000000\nFTSE 100,-1500\n",
        "Series,Position,\nDJIA,4000000,\nFTSE 100,-1500,\n",
    ],
)
def test_a_file_is_read_as_its_writer_meant(tmp_path, text):
    positions = loaded(tmp_path, text)
    assert amounts(positions) == BOOK
    assert amounts(read_positions(Grid.from_sheet("Positions", positions.cells))) == BOOK


def test_other_encodings_workbooks_and_pasted_lines(tmp_path):
    text = "Series,Position\nDJIA,4000000\nFTSE 100,-1500"
    assert amounts(loaded(tmp_path, text, "utf-16")) == BOOK
    assert (
        amounts(read_positions(Grid.from_sheet("Positions", [[line] for line in text.split("\n")]))) == BOOK
    )
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        book.add_worksheet("Prices").write_column(0, 0, range(50))
        sheet = book.add_worksheet("Positions")
        for row, cells in enumerate([("Series", "Position"), *BOOK], 2):
            sheet.write_row(row, 1, cells)
    assert amounts(load_positions(tmp_path / "book.xlsx")) == BOOK


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (["B"], "Positions!B3 gives no amount for 'B'"),
        ([None, 5.0], "Positions!A3 names no series"),
        (["B", "lots"], "Positions!B3 has 'lots' under Position, which cannot be read"),
        (["B", "#N/A"], "Positions!B3 has '#N/A'"),
        (["B", 1.0, None, None, "#N/A"], "Positions!E3 has the error #N/A"),
        (["B", True], "Positions!B3 has 'True'"),
        (["B", "25%"], "is a percentage"),
        (["B", "1.500"], "could be 1.5 or 1500"),
        (["B", 5.0, None, -4.0], "Positions!D3 is -4"),
        (["B", 5.0, None, None, None, "FX"], "Positions!G3 does not say which way round 'FX'"),
        (["B", 5.0, None, None, None, "FX", "upside down"], "Positions!G3 has 'upside down'"),
        ([*[None] * 15, "B", 5.0], "Positions!A3 is empty, but its row holds 'B'"),
    ],
)
def test_a_row_that_cannot_be_read_is_an_error_that_names_its_cell(row, message):
    with pytest.raises(InputError, match=message):
        positions_of(["A", 1.0], row)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Series,Position\nDJIA,4,000,000\n", "line 2 has more fields"),
        ("Series,Position,Group\nDJIA,4,000\n", "line 2 has '4' and then '000'"),
        ("Series,Position\nDJIA,$100\nFTSE,€200\n", "line 3 is in €"),
        ("Series,Position\n", "lists no positions"),
        ("Date,Open,Close\n2020-01-02,1,2\n", "needs a row of headings"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)


def test_what_is_passed_over_is_said():
    headings = ["Series", "Position", "Currency", "Trader"]
    positions = positions_of(["A", 1.0, "USD", "Jo"], ["B", 2.0, "EUR"], [None, 3.0], headings=headings)
    assert amounts(positions) == [("A", 1), ("B", 2)]
    notes = {each.key: each for each in positions.notes}
    assert "Positions!A4 adds up" in notes["total-rows"] and "Trader" in notes["unread-columns"]
    with pytest.raises(InputError, match="Positions!A1 looks like a position"):
        read_positions(Grid.from_sheet("Positions", [["A", 1.0], ["Series", "Position"], ["B", 2.0]]))


def test_an_empty_sheet_holds_nothing():
    assert not positions_of() and not positions_of([None, " "])
    assert not read_positions(Grid.from_sheet("Positions", []))


@pytest.fixture(scope="module")
def table():
    names = ("DJIA", "FTSE 100", "7203", "GOOG")
    return table_of(price_rows(30, **{name: simulated_prices(30, seed) for seed, name in enumerate(names)}))


def test_names_are_found_in_any_case_and_codes_are_not_column_numbers(table):
    found = held_series(positions_of(["djia", 1.0], ["DJIA", 1.0], [7203.0, 1.0]), [table], {})
    assert found["djia"] is found["DJIA"] and found["7203"].name == "7203"
    with pytest.raises(InputError, match="Positions!A2 names '2'"):
        held_series(positions_of([2.0, 1.0]), [table], {})


@pytest.mark.parametrize(("slip", "meant"), [("DIJA", "DJIA"), ("FTSE100x", "FTSE 100"), ("GOOGL", "GOOG")])
def test_a_slip_is_never_downloaded(table, slip, meant):
    with pytest.raises(InputError, match=f"Positions!A3 names '{slip}'.* nearest is '{meant}'"):
        tickers_of(positions_of(["DJIA", 1.0], [slip, 1.0]), table, Settings())


def test_other_names_are_tickers(table):
    positions = positions_of(
        ["DJIA", 1.0], ["aapl", 1.0, None, None, None, "EURUSD=X", "divide"], ["Yahoo:GOOGL", 1.0]
    )
    assert tickers_of(positions, table, Settings()) == ["AAPL", "EURUSD=X", "GOOGL"]
    with pytest.raises(InputError, match="Positions!A4 names 'Total', but does not add up"):
        positions_of(["DJIA", 1.0], ["GOOG", 1.0], ["Total", 3.0])


def test_a_column_headed_b_s_is_the_side(tmp_path):
    assert amounts(loaded(tmp_path, "Series,Position,B/S\nDJIA,4000000,B\nFTSE 100,1500,S\n")) == BOOK


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Series,Position,Way\nDJIA,1,long\nFTSE,2,short\n", "seems to say which positions are short"),
        ("Price date,Series,Position\n2026-01-05,DJIA,1\n2026-01-06,DJIA,1\n", "holdings on different days"),
        ("Price date,Series,Position\n2026-01-05,DJIA,1\n2026-01-05,DJIA,1\n2026-01-06,FTSE,1\n", None),
        ("Series,Position,Multiplier\nSPX,100000,50\n", None),
    ],
)
def test_an_unread_column_that_changes_the_meaning_is_questioned(tmp_path, text, warning):
    warnings = loaded(tmp_path, text).warnings
    assert [warning in each for each in warnings] == [True] if warning else warnings == ()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Series,Market value (000s)\nDJIA,4000\n", "seem to be scaled"),
        ("Series,Value (EUR m)\nDJIA,4\n", "seem to be scaled"),
        ("Series,Position,Exchange rate\nAAPL,100,1.09\n", "is the number 1.09"),
    ],
)
def test_amounts_that_would_be_misread_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        loaded(tmp_path, text)


@pytest.mark.parametrize(
    ("series", "rate", "is_questioned"),
    [
        *[(name, "", False) for name in ("USD", "JPY=X", "EURUSD=X", "FXUSDCAD", "DEXUSEU", "Dólar", "TRM")],
        *[(name, "", True) for name in ("AAPL", "FTSE 100", "EURONEXT")],
        ("Series 7", "Series 7", False),
        ("AAPL", "EURUSD=X", False),
    ],
)
def test_a_share_whose_exchange_rate_was_forgotten_is_questioned(tmp_path, series, rate, is_questioned):
    first = loaded(tmp_path, f"Series,Position,Exchange rate,Quoted as\n{series},1000,{rate},divide\n")
    prices = table_of(price_rows(30, **{name: simulated_prices(30, 1) for name in first.names()}))
    for positions in (first, read_positions(Grid.from_sheet("Positions", first.cells))):
        warnings = settle(positions, prices, Settings()).positions.warnings
        assert [each.kind for each in warnings] == (["foreign-cash"] if is_questioned else [])


def test_the_terms_of_contracts_are_read_and_stored(tmp_path):
    text = (
        "Series,Quantity,Type,Date,Strike,Multiplier,Volatility,Interest,Yield\n"
        "SPX,-2,Put,2027-03-19,4000,100,VIX,4%,0.01\nSPX,1,call,19/03/2027,4100,,20%,,\n"
        "EURUSD,500,,2027-01-31,,,,,\n,70,cash,,,,,,\nSPY,3,ETF,,,,,,\n"
    )
    first = loaded(tmp_path, text)
    for positions in (first, read_positions(Grid.from_sheet("Positions", first.cells))):
        put, call, *_ = positions.held
        assert [each.kind for each in positions.held] == ["put", "call", "flow", "cash", "share"]
        assert (put.strike, put.multiplier, put.interest, put.dividend_yield) == (4000, 100, 0.04, 0.01)
        assert put.date == call.date == dt.date(2027, 3, 19) and call.volatility == 0.2
        assert list(positions.names()) == ["SPX", "VIX", "EURUSD", "SPY"]
    with pytest.raises(InputError, match="line 2 has 'swap' under Type"):
        loaded(tmp_path, "Series,Quantity,Type\nSPX,1,swap\n")
