import datetime as dt

import curl_cffi.requests.exceptions as curl
import pytest
import requests
import yfinance

from pyxl_garch.errors import DownloadError, InputError
from pyxl_garch.series.base.grid import Grid
from pyxl_garch.series.readers.yahoo import RETRY_PAUSES, TIMEOUT_SECONDS, download
from pyxl_garch.series.table import parse_table
from tests.support.yahoo import replayed_yahoo

DAYS = [dt.date(2024, 3, day) for day in (4, 5, 6, 7, 8)]
CLOSES = [100.0, 101.0, 102.0, 103.0, 104.0]


@pytest.fixture
def yahoo(tmp_path):
    with replayed_yahoo(tmp_path) as replay:
        replay.add("AAPL", DAYS, CLOSES)
        yield replay


def days_of(result):
    return [row[0] for row in result.rows[1:]]


def test_prices_are_adjusted_and_come_with_source_and_time(yahoo):
    yahoo.add("KO", DAYS, CLOSES, adjusted=[close / 2 for close in CLOSES])
    yahoo.now = dt.datetime(2024, 4, 1, 12, tzinfo=dt.UTC)
    result = download("ko", session=yahoo)
    assert result.rows == [
        ["Date", "KO"],
        *([day, close / 2] for day, close in zip(DAYS, CLOSES, strict=True)),
    ]
    assert (result.source, result.time, result.failures) == ("Yahoo Finance, adjusted close", yahoo.now, {})
    assert {timeout for _, _, timeout in yahoo.charts} == {TIMEOUT_SECONDS}


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Tokyo", "Pacific/Auckland", "Europe/London"])
@pytest.mark.parametrize(("first", "last"), [(1, 3), (None, 3), (1, None), (2, 2)])
def test_both_ends_of_the_range_are_included(yahoo, zone, first, last):
    yahoo.add("X", DAYS, CLOSES, zone=zone)
    result = download(["X"], first and DAYS[first], last and DAYS[last])
    assert days_of(result) == DAYS[first : last and last + 1]


@pytest.mark.parametrize(("hour", "minute", "bars"), [(15, 0, 4), (21, 5, 4), (21, 45, 5)])
def test_todays_bar_counts_only_once_the_session_has_settled(yahoo, hour, minute, bars):
    yahoo.now = dt.datetime(2024, 3, 8, hour, minute, tzinfo=dt.UTC)
    assert days_of(download("AAPL")) == DAYS[:bars]


def test_bars_without_a_price_are_left_out(yahoo):
    yahoo.add("X", DAYS, [100.0, None, 102.0, 103.0, None])
    assert days_of(download("X")) == [DAYS[0], DAYS[2], DAYS[3]]


def test_tickers_with_different_holidays_share_one_table_that_reads_back(yahoo):
    tickers = ["LOW", "OPEN", "^GSPC", "EURUSD=X", "7203.T", "DIV", "M&M.NS"]
    for ticker in tickers:
        yahoo.add(ticker, DAYS[1:], CLOSES[1:])
    result = download("AAPL; " + ", ".join(tickers) + " aapl")
    table = parse_table(Grid.from_sheet("Data", result.rows))
    assert table.series_names == ("AAPL", *tickers)
    assert table.read("AAPL").values.tolist() == CLOSES
    assert table.read("^GSPC").dates.tolist() == DAYS[1:]


def test_an_unknown_ticker_does_not_stop_the_others(yahoo):
    result = download("NOPE, AAPL")
    assert result.rows[0] == ["Date", "AAPL"]
    assert "does not know the ticker 'NOPE'" in result.failures["NOPE"]


@pytest.mark.parametrize("ticker", ["NOPE", "=1+1", "A/B", "A\x07B"])
def test_an_unknown_ticker_alone_is_an_error(yahoo, ticker):
    with pytest.raises(DownloadError, match="does not know the ticker"):
        download(ticker)
    assert {asked for asked, _, _ in yahoo.charts} <= {"NOPE"}


@pytest.mark.parametrize("year", [2001, 2999])
def test_a_range_without_prices_names_the_settings(yahoo, year):
    with pytest.raises(DownloadError, match=r"no prices for AAPL between From \(--from\)"):
        download("AAPL", dt.date(year, 1, 1), dt.date(year, 6, 1))


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (requests.ConnectionError("no route"), "cannot be reached"),
        (curl.DNSError("no such host"), "cannot be reached"),
        (curl.ProxyError("refused"), "cannot be reached"),
        (requests.ReadTimeout(), "did not answer within"),
        (curl.Timeout("slow"), "did not answer within"),
    ],
)
def test_network_faults_have_their_own_messages(yahoo, capfd, error, message):
    yahoo.error = error
    with pytest.raises(DownloadError, match=message):
        download("AAPL")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("page", [(503, "<html>Will be right back</html>"), (200, "<html>Blocked</html>")])
def test_a_page_in_place_of_prices_is_not_blamed_on_the_ticker(yahoo, page):
    yahoo.page = page
    with pytest.raises(DownloadError, match="may be down, or blocked"):
        download("AAPL")


def test_a_rate_limit_that_passes_is_waited_out(yahoo):
    yahoo.limited = 2
    assert days_of(download("AAPL")) == DAYS
    assert yahoo.pauses == list(RETRY_PAUSES[:2])


def test_retries_are_bounded(yahoo):
    yahoo.limited = 99
    with pytest.raises(DownloadError, match="limiting the rate"):
        download("AAPL, MSFT")
    assert yahoo.pauses == list(RETRY_PAUSES)


def test_the_librarys_settings_are_left_as_they_were(yahoo):
    download("AAPL")
    assert yfinance.config.debug.hide_exceptions is True


def test_no_ticker_and_a_reversed_range_are_refused_before_any_request(yahoo):
    with pytest.raises(InputError, match="names no ticker"):
        download(" , ")
    with pytest.raises(InputError, match="after To"):
        download("AAPL", DAYS[3], DAYS[1])
    assert yahoo.charts == []


@pytest.mark.parametrize(
    ("ticker", "closes", "said"),
    [
        ("VOD.L", [100.0, 101.0, 1.02, 1.03, 104.0], "2 prices of VOD.L from 2024-03-06 to 2024-03-07"),
        ("VOD.L", [100.0, 101.0, 102.0, 103.0, 1.04], "1 price of VOD.L on 2024-03-08"),
        ("NPN.JO", [1.0, 1.01, 102.0, 103.0, 104.0], "2 prices of NPN.JO from 2024-03-04"),
        ("KO", [100.0, 10100.0, 102.0, 103.0, 104.0], "1 price of KO on 2024-03-05"),
    ],
)
def test_slips_between_pence_and_pounds_are_corrected_and_told(yahoo, ticker, closes, said):
    yahoo.add(ticker, DAYS, closes)
    result = download(ticker)
    assert [row[1] for row in result.rows[1:]] == pytest.approx(CLOSES, rel=1e-14)
    assert said in result.source


def test_a_collapse_in_a_market_without_pence_is_left_as_it_is(yahoo):
    yahoo.add("KO", DAYS, [100.0, 101.0, 102.0, 1.03, 1.04])
    result = download("KO")
    assert (result.rows[-1][1], result.source) == (1.04, "Yahoo Finance, adjusted close")
