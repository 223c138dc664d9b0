"""Holdings as brokers and funds deliver them. The names and numbers are invented."""

# ruff: noqa: E501

import csv
import datetime as dt
import io
import json
import random
from pathlib import Path

import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.run.positions.settling import tickers_of
from pyxl_garch.run.positions.table import MOST_ROWS, read_positions
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.grid import Grid
from tests.support.holdings import LAST, TABLE, doubts, every_way, keys, money, table_ending_at

HOLDINGS = Path(__file__).parents[2] / "fixtures" / "holdings"
EXPECTED = json.loads((HOLDINGS / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED)
def test_the_stand_ins(name):
    expected = EXPECTED[name]
    table = table_ending_at(expected["last"])
    settled = every_way((HOLDINGS / name).read_text(encoding="utf-8"), table, position=1.0)
    assert money(settled) == pytest.approx(expected["values"])
    assert keys(settled) == expected.get("warnings", [])


ACTIVITY = """Statement,Header,Field Name,Field Value
Statement,Data,Period,"June 28, 2024"
Mark-to-Market,Header,Asset Category,Symbol,Prior Quantity,Current Quantity,Current Price,Code
Mark-to-Market,Data,Stocks,ZZA,90,100,170,
Open Positions,Header,DataDiscriminator,Asset Category,Currency,Symbol,Quantity,Mult,Cost Price,Close Price,Value,Code
Open Positions,Data,Summary,Stocks,JPY,9901,1000,1,2400,2500,2500000,
Open Positions,Total,,Stocks,JPY,,,,,,2500000,
Open Positions,Total,,Stocks,USD,,,,,,20000,
Open Positions,Data,Summary,Stocks,USD,ZZA,100,1,150,170,17000,
Open Positions,Data,Summary,Stocks,USD,BRK B,-10,1,390,400,-4000,
Open Positions,Total,,Stocks,USD,,,,,,13000,
Trades,Header,DataDiscriminator,Asset Category,Currency,Symbol,Date/Time,Quantity,T. Price,Proceeds,Comm/Fee
Trades,Data,Order,Stocks,USD,ZZA,2024-06-03,10,160,-1600,-1
"""
WORLD_FUND = """World Fund
Fund Holdings as of,"Jun 28, 2024"
Shares Outstanding,"1,000.00"

Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Notional Value,Quantity,Price,Currency,FX Rate,Market Currency
9901,NINE KK,Industrials,Equity,"20,000.00",40.00,"20,000.00","1,000.00",20.00,USD,125.00,JPY
ZZA,ZED INC,Energy,Equity,"17,000.00",34.00,"17,000.00",100.00,170.00,USD,1.00,USD
COP,COP OIL,Energy,Equity,"11,000.00",22.00,"11,000.00",100.00,110.00,USD,1.00,USD
XCASH,TREASURY SL AGENCY,Cash and/or Derivatives,Money Market,"1,000.00",2.00,"1,000.00","1,000.00",1.00,USD,1.00,USD
JPY,JPY CASH,Cash and/or Derivatives,Cash,800.00,1.60,800.00,"100,000.00",0.80,USD,125.00,JPY
USD,USD CASH,Cash and/or Derivatives,Cash,200.00,0.40,200.00,200.00,100.00,USD,1.00,USD
-,ZED RIGHTS,Energy,Equity,0.00,0.00,0.00,0.00,-,USD,1.00,USD

The content here is owned by nobody, is given as it is, and may change, at any time, without notice.
"""
BROKER = """Account Number,Account Name,Symbol,Description,Quantity,Last Price,Current Value,Percent Of Account,Type
X1,ONE,MMKXX**,HELD IN MONEY MARKET,,,$500.00,2.86%,Cash,
X1,ONE,ZZA,ZED INC,100,$170.00,"$17,000.00",97.14%,Cash,
X2,TWO,BILL,TREASURY BILL,5000,$99.00,"$4,950.00",55.31%,Margin,
X2,TWO,BRKB,BERK CL B,10,$400.00,"$4,000.00",44.69%,Cash,
X2,TWO,Pending Activity,,,,-$12.00,,,

"Date downloaded 06/28/2024 5:00 PM ET"
"""
DEPOT = """
"Stück/Nom.";"Bezeichnung";"WKN";"ISIN";"Typ";"Währung";"Akt. Kurs";"Diff. %";"Wert in EUR";"Kaufwert in EUR";"Datum"
"100";"ZED AG";"ZED000";"DE000ZED0001";"Aktie";"EUR";"80,00";"+1,20";"8.000,00";"7.000,00";"28.06.2024"
"1.000";"ZZA";"A0ZZA0";"US000ZZA0001";"Aktie";"USD";"170,00";"-0,30";"136.000,00";"90.000,00";"28.06.2024"

"Depotwert";"EUR";"144.000,00"
"Kundennummer";"12345"
"""


@pytest.mark.parametrize(
    ("text", "home", "values"),
    [
        (ACTIVITY, "USD", {"9901": 20_000, "ZZA": 17_000, "BRK-B": -4000}),
        (WORLD_FUND, "USD", {"9901": 20_000, "ZZA": 17_000, "COP": 11_000, "JPY per USD": 800}),
        (BROKER, None, {"ZZA": 17_000, "BILL": 4950, "BRK-B": 4000}),
        (BROKER, "EUR", {"ZZA": 13_600, "BILL": 3960, "BRK-B": 3200, "EURUSD=X": 488 * 0.8}),
        (DEPOT, "EUR", {"DE000ZED0001": 8000, "ZZA": 136_000}),
        (
            "nameOfIssuer,cusip,value (x$1000),sshPrnamt,putCall\nZZA,000000AA1,170,1000,\n",
            None,
            {"ZZA": 170_000},
        ),
        ("Symbol,Qty,Last,Worth\nZZA,100,170,17000\n", None, {"ZZA": 17_000}),
        ("Ticker,Position,Price\nZZA,100,170\nQQB,200,60\n", None, {"ZZA": 17_000, "QQB": 12_000}),
        (
            "Series,Quantity\nUSD,1000\nGBP,-800\nCHF,96\nEUR,5\n",
            "EUR",
            {"EURUSD=X": 800, "GBP per EUR": -1000, "CHF": 100},
        ),
        ("Currency,Amount\nJPY,125000\nEUR,-1000\n", "USD", {"JPY per USD": 1000, "EURUSD=X": -1250}),
        ("Series,Quantity,Currency\nWWC.L,100,GBp\nZZA,10,USD\n", "EUR", {"WWC.L": 3000, "ZZA": 1360}),
        ("Series,Quantity,Exchange rate\nZZA,10,EURUSD=X\n", "EUR", {"ZZA": 1360}),
        ("Series,Position\nZZA,€800\nQQB,$500\n", "USD", {"ZZA": 1000, "QQB": 500}),
        ("Series,Quantity\nCOP,10\n", "USD", {"COP": 1100}),
        ("Date,Symbol,Quantity\n2001-01-05,ZZA,10\n2001-01-08,QQB,5\n", None, {"ZZA": 1700, "QQB": 300}),
    ],
)
def test_a_statement_is_read_as_it_comes(text, home, values):
    settled = every_way(text, separator=";" if ";" in text else ",", currency=home)
    assert money(settled) == pytest.approx(values)
    assert doubts(settled) == [] and {each.kind for each in settled.positions.held} == {"share"}


@pytest.mark.parametrize(
    ("text", "home", "key"),
    [
        (ACTIVITY, None, "currencies:JPY+USD"),
        ("Symbol,Quantity,Price,Value\nZZA,100,170,17000\nQQB,200,60,14000\n", None, "product:QQB"),
        ("Ticker,Name,Value,Weight\nZZA,Z,500,50\nQQB,Q,300,30\nCOP,C,25000,20\n", None, "weight:COP"),
        ("Series,Position,Quantity\nZZA,17,100\n", None, "value:ZZA"),
        ("Series,Position,Quantity\nZZA,0,100\n", None, "value:ZZA"),
        ("Series,Position,Quantity\nZZA,-17000,100\n", None, "value:ZZA"),
        ("Series,Position,Quantity\nZZA,1400,10\nQQB,500,10\nCOP,950,10\n", None, "values:2850"),
        ("Symbol,Quantity,Price\nWWC.L,100,24\n", "GBP", "price:WWC.L"),
        ("Series,Quantity\nWWC.L,100\n", None, "pence:WWC.L"),
        ("Series,Quantity\nWWC.L,100\n", "GBP", "pence:WWC.L"),
        ("Ticker,Position,Price\nZZA,10000,170\n", None, "position-is-money:Position"),
        ("Ticker,Value,Currency\nZZA,100,USD\n9901,9000,JPY\n", "USD", "value-currency:Value"),
        ("Series,Position,Currency\n9901,100,JPY\n", "EUR", "no-rate:JPY"),
        ("Series,Quantity,Quoted as\nEURUSD=X,100,multiply\n", "EUR", "rate-direction:EURUSD=X"),
        ("Series,Quantity\nZZA,1\nUSD,100\nGBP,100\n", None, "cash:GBP+USD"),
        ("Ticker,Value\nZZA,100\n\nTicker,Value\nQQB,60\nCOP,40\n", None, "table-twice"),
        ("Ticker,Value\nZZA,100\n\nIssuer,Face amount,Fair value\nQue,60,59\n", None, "other-table:Issuer"),
        ("Date,Series,Position\n2001-01-05,ZZA,1\n2001-01-08,ZZA,1\n", None, "several-days"),
        ("Series,Quantity,Date\nUSD,100,2001-01-05\n", "EUR", "past-dates:2001-01-05"),
    ],
)
def test_what_may_be_wrong_is_in_doubt_on_every_later_run_too(text, home, key):
    assert any(key in (each, each.partition(":")[0]) for each in doubts(every_way(text, currency=home)))


@pytest.mark.parametrize(
    ("text", "home", "message"),
    [
        (
            "Series,Quantity,Currency\n9901,100,JPY\nZZA,1,SEK\n",
            "EUR",
            "(?s)between JPY and EUR.*SEK and EUR",
        ),
        ("Series,Quantity,Type,Date\nUSD,100,flow,2040-01-05\n", None, "line 2 is a flow in USD. Set Home"),
        ("Symbol,Value\nZZA,100\nQQB,200\nTotal,400\n", None, "it is 400.00, and they come to 300.00"),
        ("Papier,Bestand\nZZA,100\n", None, "Papier, Bestand. No column is known as Series"),
        ("Symbol,Held\nZZA,100\n", None, "No column is known as Position"),
        ("Symbol,Value 2023,Value,Value\nZZA,1,2,3\n", None, "could be the Position"),
        ("Symbol,Quantity,Price\nZZA,,170\nQQB,x,60\n", None, "(?s)line 2 gives no amount.*line 3 has 'x'"),
        ("Symbol,Quantity,Price,Asset class\nZZA,1,170,Swap\n", None, "'Swap' under Asset class"),
        ("cusip,value,sshPrnamt,putCall\nZZA,170,1,Put\n", None, "so the row is an option"),
        ("Series,Quantity,Date,Strike\nUSD,100,2040-01-05,1.2\n", "EUR", "a Strike to a row with no Type"),
        ("Series,Position\nCash,100\n", None, "nothing but cash"),
    ],
)
def test_what_cannot_be_read_names_its_cause(text, home, message):
    with pytest.raises(InputError, match=message):
        every_way(text, currency=home)


def test_the_user_names_the_columns_once():
    text = "Papier,Held,Position\nZZA,100,7\n"
    assert money(every_way(text, position_columns="series=papier; Quantity=Held, Group=Position")) == {
        "ZZA": pytest.approx(17_000)
    }
    with pytest.raises(InputError, match="no column 'Kept', which Position columns"):
        every_way(text, position_columns="Series=Papier, Quantity=Kept")
    local = "Ticker,Value,Currency\nZZA,100,USD\n9901,12500,JPY\n"
    settled = every_way(local, currency="USD", position_columns="Position currency=Currency")
    assert money(settled) == pytest.approx({"ZZA": 100, "9901": 100}) and keys(settled) == []


def test_weights_share_out_the_size_of_the_book():
    for weights in (("60", "40"), ("0.6", "0.4"), ("60%", "40%")):
        settled = every_way("Ticker,Weight (%)\nZZA,{}\nQQB,{}\n".format(*weights), position=5000.0)
        assert money(settled) == pytest.approx({"ZZA": 3000, "QQB": 2000}) and keys(settled) == []
    assert keys(every_way("Ticker,% of net assets\nZZA,60\nQQB,40\n")) == ["weights"]


@pytest.mark.parametrize(
    "symbol",
    [
        *("ZZA   400518P00192500", "-ZZA400518P192.5", "ZZA 05/18/2040 192.50 P", "ZZA 18MAY40 192.5 P"),
        *("ZZA US 05/18/40 P192.5 Equity", "ZZA May 18 '40 $192.50 Put"),
        *("ZZA18May40P192.50", "ZZA P192.50 18MAY40"),
    ],
)
def test_an_option_is_known_by_its_symbol(symbol):
    (put,) = every_way(f"Symbol,Quantity\n{symbol},-7\n").positions.held
    terms = (put.series, put.kind, put.date, put.strike, put.quantity, put.multiplier)
    assert terms == ("ZZA", "put", dt.date(2040, 5, 18), 192.5, -7, 100)


@pytest.mark.parametrize(("symbol", "size"), [("ESZ4", 50), ("/MESZ24", 5), ("ESZ24.CME", 50)])
def test_a_future_is_known_by_its_symbol(symbol, size):
    (future,) = every_way(f"Symbol,Quantity,Price,Market value\n{symbol},2,5010,0\n").positions.held
    assert (future.series, future.kind, future.quantity, future.multiplier) == ("^GSPC", "future", 2, size)


def test_only_plain_tickers_leave_the_machine():
    def wanted(*rows, headings=("Series", "Position")):
        return tickers_of(read_positions(Grid.from_sheet("Positions", [headings, *rows])), TABLE, Settings())

    names = ("MSFT", "aapl", "SAP.DE", "^N225", "CL=F", "Yahoo:USD", "CASH", "USD", "Cash & equivalents")
    assert wanted(*([name, 1.0] for name in names)) == ["MSFT", "AAPL", "SAP.DE", "^N225", "CL=F", "USD"]
    private = ("Acme", "PAYROLL", "US0378331005", "037833100", "Project X", "PEN", "ZZAA")
    with pytest.raises(InputError) as raised:
        wanted(["MSFT", 1.0], *([name, 1.0] for name in private))
    assert all(f"A{row} names '{name}'" in str(raised.value) for row, name in enumerate(private, 3))
    with pytest.raises(InputError, match="write Yahoo:SAN"):
        wanted(["SAN", 1.0, "EUR"], headings=("Ticker", "Quantity", "Currency"))


def test_the_rows_have_a_limit():
    with pytest.raises(InputError, match="the most is 20,000"):
        read_positions(Grid.from_sheet("Positions", [["Series", "Position"], *[["ZZA", 1.0]] * MOST_ROWS]))


def laid_out(book, rng):
    """One book, as some broker might write it."""
    separator, mark = rng.choice([(",", "."), (";", ","), ("\t", ".")])
    dash, sign, brackets = rng.choice(["", "--", "-", "n/a"]), rng.choice(["", "$"]), rng.random() < 0.5
    grouping = rng.choice(["", ","])

    def number(value, unit=""):
        text = unit + f"{abs(value):{grouping}.2f}".translate(
            str.maketrans(",.", ".," if mark == "," else ",.")
        )
        return text if value >= 0 else f"({text})" if brackets else f"-{text}"

    headings = {
        "ticker": rng.choice(["Symbol", "Ticker", "Emittententicker", "Símbolo", "Symbool/ISIN"]),
        "quantity": rng.choice(
            ["Quantity", "Qty (Quantity)", "Position", "Shares Held", "Aantal", "Cantidad"]
        ),
        "price": rng.choice(["Price", "Last Price", "Kurs", "Cours"]),
        "value": rng.choice(["Market Value", "Current Value", "Marktwert", "Valorisation", "Worth today"]),
    }
    if headings["value"] != "Worth today" and rng.random() < 0.4:
        del headings[rng.choice(["quantity", "price", "value"])]
    extras = {"name": "Description", "cost": "Cost Basis", "weight": "% of Account", "currency": "Ccy"}
    extras |= {"fund": "Fund Ticker", "type": "Type", "date": "Date"}
    headings |= {role: heading for role, heading in extras.items() if rng.random() < 0.5}
    order = rng.sample(list(headings), len(headings))
    cash = 500.0 if "value" in headings and rng.random() < 0.5 else 0
    accounts = [list(book)] if rng.random() < 0.6 else [list(book)[:1], list(book)[1:]]
    lines = [["Positions at 28 June"], []] if rng.random() < 0.5 else []
    for tickers in accounts:
        total = cash + sum(book[ticker] * LAST[ticker] for ticker in tickers)
        rows = []
        for ticker in rng.sample(tickers, len(tickers)):
            value = book[ticker] * LAST[ticker]
            cells = {
                "ticker": ticker,
                "name": f"{ticker} Holdings",
                "currency": "USD",
                "fund": "BILL",
                "type": rng.choice(["Cash", "Margin", "Equity"]),
                "date": "2001-01-05",
                "quantity": number(book[ticker]),
            }
            cells |= {
                "price": number(LAST[ticker], sign),
                "value": number(value, sign),
                "cost": number(0.9 * value),
            }
            rows.append(cells | {"weight": number(100 * value / total) + "%" if value / total > 0 else dash})
        if cash:
            rows.append(
                {"ticker": rng.choice(["Cash", "USD", "Cash & Money Market"]), "value": number(cash, sign)}
            )
        if "value" in headings and rng.random() < 0.5:
            label = rng.choice(["Total", "Account Total", "Summe"])
            rows.insert(rng.choice([0, len(rows)]), {"ticker": label, "value": number(total, sign)})
        lines += [
            [headings[role] for role in order],
            *([row.get(role, dash) for role in order] for row in rows),
            [],
        ]
    if rng.random() < 0.3:
        lines += [
            ["Trade Date", "Transaction", "Symbol", "Shares", "Amount"],
            ["2024-01-05", "Buy", "ZZA", "5", "850"],
            [],
        ]
    if rng.random() < 0.5:
        lines.append(["Prices are not guaranteed, and may be late."])
    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])).writerows(
        lines
    )
    return text.getvalue(), separator


def test_one_book_has_the_same_values_in_any_layout():
    rng, read_right, layouts = random.Random(25), 0, 150
    for _ in range(layouts):
        book = {
            name: rng.choice([1, 1, 1, -1]) * rng.randint(1, 5000) for name in ("ZZA", "QQB", "COP", "BRK-B")
        }
        text, separator = laid_out(book, rng)
        settled = every_way(text, separator=separator, currency=rng.choice([None, "USD"]))
        if "position-is-money:Position" not in doubts(settled):
            assert money(settled) == pytest.approx({name: book[name] * LAST[name] for name in book}), text
            assert doubts(settled) == [], text
            read_right += 1
    assert read_right > 0.95 * layouts
