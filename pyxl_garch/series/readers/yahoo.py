"""Adjusted daily bars from Yahoo Finance, through yfinance."""

import datetime as dt
import logging
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyxl_garch.errors import DownloadError, InputError
from pyxl_garch.series.base.grid import Dates, Floats
from pyxl_garch.series.base.phrases import WINDOW, counted, quoted
from pyxl_garch.series.base.read_options import check_window
from pyxl_garch.series.detection.bars import PARTS, bar_heading
from pyxl_garch.series.readers.network import session_with_system_certificates, system_proxy
from pyxl_garch.series.readers.tidy import number_cells, tidy_rows

SOURCE = "Yahoo Finance, adjusted close"
TIMEOUT_SECONDS = 15
RETRY_PAUSES = (2, 6, 15)  # seconds before each new attempt after a rate limit
# Quotes run late, and closing auctions end after the bell.
_SETTLING = dt.timedelta(minutes=30)
_DAY = dt.timedelta(days=1)
_CURL_CERTIFICATE_FAULTS = (60, 77)  # not verified; the bundle cannot be read
_TICKER = re.compile(r"[A-Z0-9^][-A-Z0-9^=.&_]{0,39}")
# London, Johannesburg and Tel Aviv quote in hundredths.
_SUBUNIT_CURRENCIES = ("GBp", "GBX", "ZAc", "ILA")
_SUBUNIT_SUFFIXES = (".L", ".IL", ".JO", ".TA")
_LATEST = 21  # rows, most of which are taken to be in the right unit


@dataclass(frozen=True)
class Download:
    rows: list[list[Any]]  # a heading, then a date and each ticker's close, oldest first; their bars follow
    source: str  # with any corrections that were made
    time: dt.datetime  # UTC
    failures: Mapping[str, str]  # why each ticker that has no column was left out


class _NoPrices(Exception):
    """The fault of one ticker, which does not stop the others."""


class _Untrusted(DownloadError):
    """The server's certificate was refused."""


def split_tickers(text: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r"[^\s,;]+", text.upper())))


def download(
    tickers: str | Sequence[str],
    start: dt.date | None = None,
    end: dt.date | None = None,
    *,
    session: Any = None,
    progress: Callable[[str], None] = lambda text: None,
) -> Download:
    """Finished bars from `start` to `end` inclusive, or all that there are."""
    check_window(start, end)
    wanted = split_tickers(tickers if isinstance(tickers, str) else ",".join(tickers))
    if not wanted:
        raise InputError("Ticker (--ticker) names no ticker. Give one such as AAPL, or clear it.")
    now = _now()
    prices: dict[str, tuple[Dates, Floats]] = {}
    bars: dict[str, tuple[Dates, Floats]] = {}
    failures: dict[str, str] = {}
    remarks = [SOURCE]
    with _configured():
        for ticker in wanted:
            progress(f"Downloading {ticker if _TICKER.fullmatch(ticker) else quoted(ticker)}")
            try:
                try:
                    days, values, parts, remark = _prices(ticker, start, end, session, now)
                except _Untrusted:
                    if (session := session_with_system_certificates()) is None:
                        raise
                    days, values, parts, remark = _prices(ticker, start, end, session, now)
                prices[ticker] = days, values
                bars |= {bar_heading(ticker, part): (days, own) for part, own in parts.items()}
                remarks += filter(None, [remark])
            except _NoPrices as error:
                failures[ticker] = str(error)
    if not prices:
        others = f" The other {len(wanted) - 1} failed too." if len(wanted) > 1 else ""
        raise DownloadError(failures[wanted[0]] + others)
    # The closes come first, so that a formula that points at one finds it where it always was.
    dates, columns = zip(*prices.values(), *bars.values(), strict=True)
    rows = tidy_rows(["Date", *prices, *bars], dates, list(map(number_cells, columns)))
    return Download(rows, "; ".join(remarks), now, failures)


def _now() -> dt.datetime:
    return dt.datetime.now(dt.UTC).replace(microsecond=0)


@contextmanager
def _configured() -> Iterator[None]:
    """Left to itself, yfinance logs an error and returns an empty table, and ignores Windows' proxy."""
    import yfinance

    logger = logging.getLogger("yfinance")
    hidden, level = yfinance.config.debug.hide_exceptions, logger.level
    proxy = yfinance.config.network.proxy
    yfinance.config.network.proxy = proxy or system_proxy()
    yfinance.config.debug.hide_exceptions = False
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        yfinance.config.debug.hide_exceptions = hidden
        yfinance.config.network.proxy = proxy
        logger.setLevel(level)


def _prices(
    ticker: str, start: dt.date | None, end: dt.date | None, session: Any, now: dt.datetime
) -> tuple[Dates, Floats, dict[str, Floats], str]:
    """The days, the closes, the rest of each bar, and a remark on any correction."""
    if not _TICKER.fullmatch(ticker):
        raise _unknown(ticker)
    if start and start > now.date():
        raise _none_in_window(ticker)
    history, metadata = _history(ticker, start, end, session)
    closes = history["Close"]
    if closes.empty:
        raise _none_in_window(ticker)
    days = closes.index.tz_localize(None).to_numpy().astype("datetime64[D]")
    values = closes.to_numpy(dtype=np.float64)
    last = min(end or dt.date.max, _last_finished_day(metadata, now.astimezone(closes.index.tz)))
    keep = np.isfinite(values) & (days >= np.datetime64(start or dt.date.min)) & (days <= np.datetime64(last))
    if not keep.any():
        raise _none_in_window(ticker)
    corrected, remark = _in_one_unit(ticker, metadata.get("currency"), days[keep], values[keep])
    factor = np.divide(corrected, values[keep], out=np.ones(len(corrected)), where=values[keep] != 0)
    parts = {part: history[part].to_numpy(dtype=np.float64)[keep] * factor for part in PARTS}
    # A fund has one price a day, which Yahoo repeats as its Open, High and Low.
    has_range = np.any(parts["High"] > parts["Low"])
    return days[keep], corrected, parts if has_range else {}, remark


def _in_one_unit(ticker: str, currency: object, days: Dates, prices: Floats) -> tuple[Floats, str]:
    """The prices without Yahoo's slips between pence and pounds, and a remark on any that were corrected."""
    if len(prices) < 2 or prices.min() <= 0:
        return prices, ""
    steps = np.diff(np.log(prices)) / np.log(100)
    # Within a third either way of a hundredfold, which leaves room for the day's own move.
    switches = np.where(np.abs(np.abs(steps) - 1) < 0.06, np.sign(steps), 0)
    powers = np.concatenate([[0], np.cumsum(switches)])
    # Elsewhere, only a switch that is undone is surely a slip.
    has_subunits = currency in _SUBUNIT_CURRENCIES or ticker.endswith(_SUBUNIT_SUFFIXES)
    if not switches.any() or (powers[-1] and not has_subunits):
        return prices, ""
    powers -= np.quantile(powers[-_LATEST:], 0.5, method="higher")
    wrong = np.flatnonzero(powers)
    span = f"on {days[wrong[0]]}" if len(wrong) == 1 else f"from {days[wrong[0]]} to {days[wrong[-1]]}"
    remark = (
        f"corrected {counted(len(wrong), 'price')} of {ticker} {span} for a hundredfold switch of unit, "
        "as between pence and pounds"
    )
    return np.where(powers > 0, prices / 100**powers, prices * 100**-powers), remark


def _last_finished_day(metadata: Mapping[str, Any], now: dt.datetime) -> dt.date:
    """`now` is the time at the exchange."""
    session = metadata.get("currentTradingPeriod", {}).get("regular")
    today = now.date()
    if session and (
        session["start"].date() > today
        or (session["end"].date() == today and now >= session["end"] + _SETTLING)
    ):
        return today
    return today - _DAY


def _history(
    ticker: str, start: dt.date | None, end: dt.date | None, session: Any
) -> tuple[Any, Mapping[str, Any]]:
    import yfinance

    # Without a start it gives one month. Its `end` is exclusive, and its time zone may be a stale one,
    # so a day more is asked for on each side.
    window: dict[str, str] = (
        {"start": (start - _DAY).isoformat()} if start and start.year >= 1900 else {"period": "max"}
    )
    if end and end < dt.date.today():
        window["end"] = (end + 2 * _DAY).isoformat()
    for pause in (*RETRY_PAUSES, None):
        try:
            handle = yfinance.Ticker(ticker, session=session)
            bars = handle.history(
                **window, interval="1d", auto_adjust=True, actions=False, timeout=TIMEOUT_SECONDS
            )
            return bars, handle.get_history_metadata()
        except yfinance.exceptions.YFRateLimitError:
            if pause:
                time.sleep(pause)
        except Exception as error:
            raise _explained(error, ticker) from error
    raise DownloadError(
        "Yahoo is limiting the rate of requests from this address, "
        f"and refused {len(RETRY_PAUSES) + 1} attempts. "
        "Wait a few minutes and try again."
    )


def _explained(error: Exception, ticker: str) -> Exception:
    from yfinance.exceptions import YFPricesMissingError, YFTickerMissingError

    if isinstance(error, YFPricesMissingError) and "delisted" not in (error.yahoo_reason or ""):
        if not re.search("status_code|internal|unauthori|crumb", str(error), re.IGNORECASE):
            return _none_in_window(ticker)
    elif isinstance(error, YFTickerMissingError) or "Invalid ISIN" in str(error):
        return _unknown(ticker)
    # requests and curl_cffi each have their own Timeout and JSONDecodeError, and all are OSErrors.
    if any("Timeout" in kind.__name__ for kind in type(error).__mro__):
        return DownloadError(
            f"Yahoo did not answer within {TIMEOUT_SECONDS} seconds. "
            "Check the network connection and try again."
        )
    if _is_certificate_fault(error):
        return _Untrusted(
            "Yahoo's certificate is not trusted, most likely because your company inspects HTTPS. Ask IT for "
            "the company's root certificate as a .pem file, set the environment variable CURL_CA_BUNDLE to "
            "that file, and restart Excel. Until then, paste the prices on Data."
        )
    if isinstance(error, OSError) and not isinstance(error, ValueError):
        return DownloadError(
            "Yahoo cannot be reached. Check the network connection. If your company's proxy is set by a "
            "script or needs a password, ask IT what to set HTTPS_PROXY to."
        )
    return DownloadError(
        f"Yahoo's answer for {ticker} holds no prices: the service may be down, "
        "or blocked on this network. Try again later."
    )


def _is_certificate_fault(error: Exception) -> bool:
    """requests and curl_cffi each have their own SSLError, and curl numbers its faults."""
    is_ssl = any(kind.__name__ == "SSLError" for kind in type(error).__mro__)
    return is_ssl or getattr(error, "code", None) in _CURL_CERTIFICATE_FAULTS


def _unknown(ticker: str) -> _NoPrices:
    return _NoPrices(
        f"Yahoo does not know the ticker {quoted(ticker)}, or it is delisted. "
        "Look it up at finance.yahoo.com: outside the US it needs a suffix, as in VOD.L."
    )


def _none_in_window(ticker: str) -> _NoPrices:
    return _NoPrices(f"Yahoo has no prices for {ticker} between {WINDOW}. Change or clear them.")
