"""Yahoo's answers, replayed through the real yfinance. Nothing here leaves this computer.

with replayed_yahoo(tmp_path) as yahoo:
    yahoo.add("AAPL", days, closes)
    ...  # anything that downloads, with or without session=yahoo
"""

import datetime as dt
import json
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from unittest import mock
from urllib.parse import unquote, urlsplit
from zoneinfo import ZoneInfo

import requests
import yfinance
from yfinance.data import SingletonMeta, YfData

from pyxl_garch.series.readers import yahoo as client

OPEN, CLOSE = dt.time(9, 30), dt.time(16)


@dataclass
class Listing:
    days: list
    closes: list
    adjusted: list
    zone: str
    bars: dict

    def stamp(self, day, time=OPEN):
        return int(dt.datetime.combine(day, time, ZoneInfo(self.zone)).timestamp())


class Yahoo(requests.Session):
    """Set `error` to an exception, `page` to (status, text), or `limited` to a number of attempts."""

    def __init__(self):
        super().__init__()
        self.listings = {}
        self.error = None
        self.page = None
        self.limited = 0
        self.now = None  # the client's clock, in UTC; the real one when None
        self.charts = []  # (ticker, params, timeout) of each request for prices
        self.pauses = []

    def add(self, ticker, days, closes, adjusted=None, zone="America/New_York", **bars):
        """`days` are datetime.date. A close of None is a bar without a price. `bars` are open, high, low."""
        closes = list(closes)
        self.listings[ticker] = Listing(
            list(days), closes, list(closes if adjusted is None else adjusted), zone, bars
        )

    def request(self, method, url, params=None, timeout=None, **_):
        if self.error:
            raise self.error
        path = unquote(urlsplit(url).path)
        if len(self.pauses) < self.limited:
            return _response(url, 429, "Too Many Requests")
        if path.endswith("getcrumb"):
            return _response(url, 200, "crumb")
        if path.startswith("/v8/finance/chart/"):
            ticker = path.removeprefix("/v8/finance/chart/")
            self.charts.append((ticker, dict(params), timeout))
            return _response(url, *(self.page or self._chart(ticker, params)))
        if path.startswith("/v7/finance/quote"):
            return _response(url, 200, json.dumps({"quoteResponse": {"result": [], "error": None}}))
        return _response(url, 200, "")

    def _chart(self, ticker, params):
        listing = self.listings.get(ticker)
        if listing is None:
            return 404, _refusal("Not Found", "No data found, symbol may be delisted")
        first, last = params.get("period1", listing.stamp(listing.days[-1])), params.get("period2", 2**40)
        chosen = [index for index, day in enumerate(listing.days) if first <= listing.stamp(day) < last]
        if not chosen:
            return 400, _refusal(
                "Bad Request", f"Data doesn't exist for startDate = {first}, endDate = {last}"
            )
        closes = [listing.closes[index] for index in chosen]
        quote = dict.fromkeys(("open", "high", "low", "close"), closes) | {"volume": [1000] * len(chosen)}
        quote |= {part: [values[index] for index in chosen] for part, values in listing.bars.items()}
        result = {
            "meta": _meta(ticker, listing),
            "timestamp": [listing.stamp(listing.days[index]) for index in chosen],
            "indicators": {
                "quote": [quote],
                "adjclose": [{"adjclose": [listing.adjusted[i] for i in chosen]}],
            },
        }
        return 200, json.dumps({"chart": {"result": [result], "error": None}})

    def clock(self):
        return self.now or dt.datetime.now(dt.UTC).replace(microsecond=0)


def _meta(ticker, listing):
    start, end = listing.stamp(listing.days[-1]), listing.stamp(listing.days[-1], CLOSE)
    session = {"timezone": "EST", "start": start, "end": end, "gmtoffset": -18000}
    return {
        "currency": "USD",
        "symbol": ticker,
        "instrumentType": "EQUITY",
        "exchangeTimezoneName": listing.zone,
        "regularMarketTime": end,
        "priceHint": 2,
        "currentTradingPeriod": dict.fromkeys(("pre", "regular", "post"), session),
        "dataGranularity": "1d",
        "validRanges": ["1d", "5d", "1mo", "1y", "max"],
    }


def _refusal(code, description):
    return json.dumps({"chart": {"result": None, "error": {"code": code, "description": description}}})


def _response(url, status, text):
    response = requests.Response()
    response.url, response.status_code, response.encoding, response._content = (
        url,
        status,
        "utf-8",
        text.encode(),
    )
    return response


@contextmanager
def replayed_yahoo(cache_folder):
    """yfinance keeps its session and its answers for the whole process, so both are replaced and restored."""
    yahoo = Yahoo()
    yfinance.set_tz_cache_location(str(cache_folder))
    YfData.cache_get.cache_clear()
    with ExitStack() as stack:
        stack.enter_context(mock.patch.dict(SingletonMeta._instances, clear=True))
        for module in ("base", "data", "scrapers.history"):
            stack.enter_context(mock.patch(f"yfinance.{module}.new_session", lambda: yahoo))
        stack.enter_context(mock.patch.object(client, "_now", yahoo.clock))
        stack.enter_context(mock.patch.object(client, "time", mock.Mock(sleep=yahoo.pauses.append)))
        stack.enter_context(mock.patch.object(yfinance.cache._TzCacheManager, "_tz_cache", None))
        stack.callback(YfData.cache_get.cache_clear)
        yield yahoo
