"""Layouts of brokers, funds and treasuries that invite a wrong reading. The numbers are invented."""

# ruff: noqa: E501

import datetime as dt

import pytest

from pyxl_garch.errors import InputError
from tests.support.holdings import doubts, every_way, money

BOTH, HEDGED = {"ZZA": 17_000, "QQB": 12_000}, {"ZZA": 17_000, "QQB": -12_000}
VALUED = "Symbol,Quantity,Price,Market Value\n"
ROWS = "ZZA,100,170,17000\nQQB,200,60,12000\n"
READ_RIGHT = {
    "the fund's own ticker first": (
        "Fund Ticker,Holding Ticker,Name,MarketValue\nCOP,ZZA,Zed,17000\nCOP,QQB,Que,12000\n",
        None,
        BOTH,
    ),
    "headings on two rows": (
        ",,VALUE,SHRS OR,PUT/,INVESTMENT\nNAME OF ISSUER,CUSIP,(x$1000),PRN AMT,CALL,DISCRETION\n"
        "ZZA,000000AA1,17,100,,SOLE\nQQB,000000BB2,12,200,,SOLE\n",
        None,
        BOTH,
    ),
    "lots under their sums": (
        "Symbol,Quantity,Price,Level\nZZA,100,170,SUMMARY\nZZA,60,170,LOT\nZZA,40,170,LOT\nQQB,200,60,LOT\n",
        None,
        BOTH,
    ),
    "subtotals": (
        f"{VALUED}ZZA,100,170,17000\nTotal Tech,,,17000\nQQB,200,60,12000\nTotal Banks,,,12000\nTotal,,,29000\n",
        None,
        BOTH,
    ),
    "totals above their rows": (f"{VALUED}Portfolio,,,29000\nStocks (2),,,29000\n{ROWS}", None, BOTH),
    "a total by currency": (f"{VALUED}{ROWS}Totals,,,\nUSD,,,17000\nEUR,,,12000\n", "USD", BOTH),
    "a holding as large as two others": (
        "Name,Value,Cost\nZZA,100,9\nQQB,200,9\nDE000ZED0001,300,9\n",
        None,
        {"ZZA": 100, "QQB": 200, "DE000ZED0001": 300},
    ),
    "pence by the heading": ("Code,Units held,Price (pence)\nPNC,100,2400\n", None, {"PNC": 2400}),
    "pence by the cell": ("Symbol,Qty,Price\nPNC,100,2400p\n", "GBP", {"PNC": 2400}),
    "London's ticker with no suffix": (
        "Code,Stock,Units held,Price (pence),Value (£)\nWWC,Wwc plc,100,2400,2400\n",
        "GBP",
        {"WWC.L": 2400},
    ),
    "a value in two currencies": (
        "Symbol,Qty,Price,Market Value,Market Value £\nZZA,100,$170,$17000,£10880\n",
        "GBP",
        {"ZZA": 10_880},
    ),
    "a fund's currency by its cash": (
        "Ticker,Name,Market Value,Shares,Price\nZZA,Zed,17000,100,170\nUSD,USD CASH,100,100,100\n",
        "EUR",
        {"ZZA": 13_600, "EURUSD=X": 80},
    ),
    "a bond priced in percent": ("ISIN,Nominal,Price\nBILL,5000,99%\n", None, {"BILL": 4950}),
    "a bond's value under any heading": ("Symbol,Qty,Price,Worth\nBILL,5000,99,4950\n", None, {"BILL": 4950}),
    "a short with no sign on its value": (f"{VALUED}ZZA,100,170,17000\nQQB,-200,60,12000\n", None, HEDGED),
    "Type is the side": ("Symbol,Type,Quantity\nZZA,Long,100\nQQB,Short,200\n", None, HEDGED),
    "Term is no side": ("Symbol,Term,Quantity\nZZA,Long,100\nQQB,Short,200\n", None, BOTH),
    "Type is the account's": ("Symbol,Type,Quantity\nZZA,Cash,100\nQQB,Margin,200\n", None, BOTH),
    "Type is the user's own": ("Series,Position,Type\nZZA,17000,Growth\nQQB,12000,Value\n", None, BOTH),
    "Amount beside a price paid": ("Ticker,Amount,Buy Price\nZZA,100,150\nQQB,200,50\n", None, BOTH),
    "a report's date beside cash": (
        "Date,Ticker,Shares\n2001-01-05,ZZA,100\n2001-01-05,EUR,80\n",
        "USD",
        {"ZZA": 17_000, "EURUSD=X": 100},
    ),
    "a share that is only watched": (
        "Symbol,Price,Purchase Price,Quantity\nZZA,170,150,100\nCOP,110,,\nQQB,60,50,200\n",
        None,
        BOTH,
    ),
    "tickers with their exchange": ("Ticker,Shares\nNYSE:ZZA,50\nZZA.O,50\nQQB - Que Inc.,200\n", None, BOTH),
    "money funds and collateral": (
        "Ticker,Name,Asset Class,Value,Shares,Price\nZZA,Zed,Equity,17000,100,170\nQQB,Que,Equity,12000,200,60\n"
        "MRGFT,MARGIN MRGFT,Cash Collateral,90,90,100\nGOVXX,Government Fund,,50,50,100\n",
        None,
        BOTH,
    ),
    "a contract size of 0": ("Ticker,Shares,Contract Size\nZZA,100,0\nQQB,200,0\n", None, BOTH),
    "thousands by the title": (
        "Assets (in thousands)\nTicker,Shares,Value\nZZA,100,17\nQQB,200,12\n",
        None,
        BOTH,
    ),
    "values in their exchange's currency": (f"{VALUED}WWC.L,100,2400,2400\n", "USD", {"WWC.L": 3750}),
    "rights and balances": (
        "Symbol,Name,Quantity,Value\nZZA,Zed,100,17000\nQQB,Que,200,12000\nZZA CVR,Zed rights,9,0.01\n"
        "Futures Cash,,,$0.00\nMargin balance,,,-500\n",
        None,
        BOTH,
    ),
    "a currency after each amount": (
        "Symbol,Qty,Cost,Ccy,Price,Ccy,Value,Ccy\nZZA,100,9000,EUR,170,USD,13600,EUR\n",
        "EUR",
        {"ZZA": 13_600},
    ),
    "full-width digits": ("Ticker,Shares\nZZA,１００\nQQB,２００．０\n", None, BOTH),
    "dividends below": (f"{VALUED}{ROWS}\nDate,Description,Amount\n2001-01-05,ZZA dividend,25\n", None, BOTH),
}


@pytest.mark.parametrize("layout", READ_RIGHT)
def test_it_is_read_right_and_raises_no_doubt(layout):
    text, home, values = READ_RIGHT[layout]
    settled = every_way(text, currency=home)
    assert money(settled) == pytest.approx(values) and doubts(settled) == []


@pytest.mark.parametrize(
    ("text", "home", "key"),
    [
        ("ISIN,Nominal,Price\nBILL,5000,99\n", None, "unit:Nominal"),
        ("Ticker,Quantity (lots)\nZZA,1\n", None, "unit:Quantity_(lots)"),
        ("Ticker,Shares,Sell date\nZZA,100,\nQQB,200,2001-01-05\n", None, "unread-sales:Sell_date"),
        (f"{VALUED}JPY,,,\n9901,10,2500,25000\n", "USD", "currency-section:JPY"),
        (f"{VALUED}{ROWS}WWC.L,100,2400,2400\n", None, "currencies:GBP+USD"),
        ("Symbol,Qty,Type,Expiry,Strike\nZZA,2,PUT,2040-05-18,160\n", None, "option-size:ZZA"),
        ("Ticker,Value,Shares,Market Currency\nZZA,17000,100,USD\n", "EUR", "value-currency:EURUSD=X"),
        ("Papier,Currency,Value\nZZA,USD,17000\n", "EUR", "unread-series:Papier"),
    ],
)
def test_what_the_numbers_cannot_settle_is_in_doubt(text, home, key):
    assert key in doubts(every_way(text, currency=home))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("Action,Symbol,Quantity\nBuy,ZZA,100\nSell,ZZA,40\n", "trades"),
        ("Filing,Ticker,Shares\n2001Q1,ZZA,100\n2001Q2,ZZA,100\n", "several-days"),
        ("Ticker,Shares\nZZA,100\nTicker,Shares\nZZA,100\n", "table-twice"),
        ("Ticker,Shares\nZZA,100\n\nShort positions\nTicker,Shares\nCOP,10\n", "short-section"),
    ],
)
def test_accepting_a_doubt_of_one_table_accepts_nothing_of_another(text, kind):
    (key,), (again,), (other,) = (
        doubts(every_way(each)) for each in (text, text, text.replace("100", "200"))
    )
    assert key == again != other and key.startswith(f"{kind}:") and other.startswith(f"{kind}:")


def test_trades_are_netted_and_what_was_paid_is_no_value():
    text = "Action,Symbol,Quantity,Price,Amount\nBuy,ZZA,100,90,-9000\nSell,ZZA,40,95,3800\n"
    settled = every_way(text)
    assert money(settled) == pytest.approx({"ZZA": 10_200})
    with pytest.raises(InputError, match="lists trades among other transactions"):
        every_way(f"{text}Dividend,ZZA,,,25\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Papier,Currency,Quantity,Price\nZed,USD,100,170\n", "No column is known as Series"),
        ("Wertpapier,Marktwert (TEUR)\nZZA,17\n", "seem to be scaled"),
        ("Symbol,Description,Quantity\nZZA,CALL ZED $180 EXP 12/20/40,2\n", "so the row is an option"),
        ("Ticker,Value\nZZA,100\nOTHER,5\nhouse,9\n", "(?s)write Yahoo:OTHER.*write Yahoo:HOUSE"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        every_way(text, currency="EUR")


def test_an_options_value_shows_its_size():
    (put,) = every_way(
        "Symbol,Exp,Strike,Type,Qty,Mark,Worth\nZZA,18 MAY 40,160,PUT,-2,4,-800\n"
    ).positions.held
    assert (put.kind, put.date, put.quantity, put.multiplier) == ("put", dt.date(2040, 5, 18), -2, 100)


@pytest.mark.parametrize(
    "text",
    [
        "Series,Quantity,Date\nUSD,-500,2040-05-18\n",
        "Currency,Amount,Value date\nUSD,-500,2040-05-18\n",
        "Währung,Betrag,Fälligkeit\nUSD,-500,18.05.2040\n",
        "Description,Currency,Amount,Date,Due date,Type\nParts,USD,500,2001-01-05,2040-05-18,Payable\n",
    ],
)
def test_a_treasurys_payment_is_a_flow_on_its_due_date(text):
    (flow,) = every_way(text, currency="EUR").positions.held
    assert (flow.kind, flow.series, flow.quantity, flow.date) == (
        "flow",
        "EURUSD=X",
        -500,
        dt.date(2040, 5, 18),
    )
