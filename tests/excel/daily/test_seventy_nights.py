"""A book lives through seventy nights of mishaps, and every row of its History is worked out again here."""

import datetime as dt

import numpy as np
import pytest
from scipy.special import ndtr

from pyxl_garch.sheets.history.page import HEADINGS, PUBLISHED
from tests.support.desk import DAYS, STORED, fresh
from tests.support.workbooks import simulated_prices

FIRST, LAST = STORED - 1, STORED + 69
LATE, MISSED, NO_FEED, RERUN, BLANK, SWAPPED = 303, 308, 311, 314, 317, 320
DIVIDEND, SPLIT, TYPED, SWITCHED, SLIP, WIPED, SOLD, LISTED = 324, 328, 333, 337, 350, 354, 358, 364
SUSPENDED, CRASHES = range(340, 345), (LATE, 346)
EXPIRY = next(day + dt.timedelta(1) for day in DAYS[SPLIT + 1 :] if day.weekday() == 4)
DUE = DAYS[399]

TRUE = {name: np.array(simulated_prices(400, seed=seed)) for seed, name in enumerate("ABCN", 4)}
TRUE["B"] *= 3
TRUE["C"] *= 9
TRUE["USD per EUR"] = 1.1 * (np.array(simulated_prices(400, seed=9)) / 100) ** 0.4
for crash in CRASHES:
    TRUE["A"][crash:] *= 0.92
TRUE["C"][SUSPENDED] = TRUE["C"][SUSPENDED[0] - 1]
STRIKE = round(TRUE["B"][FIRST])


def scale(name, night):
    """What the vendor has multiplied the whole history by."""
    return {"B": 0.5 if night >= SPLIT else 1, "C": 0.98 if night >= DIVIDEND else 1}.get(name, 1)


def quote(name, day, night):
    is_late = day == night == {"B": LATE, "USD per EUR": BLANK}.get(name)
    is_halted = name == "C" and (day in SUSPENDED or day > SOLD + 1)
    if is_late or is_halted or (name == "N" and day < LISTED - 30):
        return None
    slip = 0.9 if (name, day, night) == ("A", SLIP, SLIP) else 1
    return round(float(TRUE[name][day] * scale(name, night) * slip), 8)


def feed(night, days=8):
    names = [name for name in TRUE if name != "N" or night >= LISTED]
    headings = ["B", "A", *names[2:]] if night == SWAPPED else names
    span = range(night + 1 - days, night + 1)
    return [["Date", *headings], *([DAYS[day], *(quote(n, day, night) for n in names)] for day in span)]


def held(night, is_first_try=False):
    """A by value, and the rest in units. Those of B are as before its split."""
    return {
        "A": (-1e6 if night in (LATE, NO_FEED) else 2e6 + 1e5 * (night // 6 % 3)) + 5e5 * is_first_try,
        "B": 1000.0 + 200 * (night // 10 % 2),
        "C": 500.0 * (night < SOLD),
        "N": 2000.0 * (night >= LISTED),
        "future": -3000.0,
        "put": 800.0 * (DAYS[night] < EXPIRY),
        "flow": 4e5,
    }


def positions(night, book):
    split, rate = scale("B", night), ["USD per EUR", "foreign per home"]
    table = [
        ["A", book["A"], None],
        ["B", None, book["B"] / split],
        ["C", None, book["C"] / scale("C", night)],
        ["N", None, book["N"]],
        ["A", None, book["future"], "future"],
        ["B", None, book["put"] / split, "put", EXPIRY, STRIKE * split, 0.25, 0.0, 0.0],
        ["USD per EUR", None, book["flow"], "flow", DUE, None, None, None, None, *rate],
    ]
    headings = ["Series", "Position", "Quantity", "Type", "Date", "Strike", "Volatility", "Interest", "Yield"]
    headings += ["Exchange rate", "Quoted as"]
    return [headings, *([*row, *[None] * 11][:11] for row in table if row[1] or row[2])]


def put(spot, day):
    if (years := (EXPIRY - DAYS[day]).days / 365) <= 0:
        return np.maximum(STRIKE - spot, 0)
    deviation = 0.25 * np.sqrt(years)
    d1 = np.log(spot / STRIKE) / deviation + deviation / 2
    return STRIKE * ndtr(deviation - d1) - spot * ndtr(-d1)


def profit(book, day, now, then, is_scenario=False):
    """From the prices `now` on that day to the prices `then` on the next."""
    at_expiry = now["B"] if DAYS[day] < EXPIRY < DAYS[day + 1] and not is_scenario else then["B"]
    return (
        book["A"] * (then["A"] / now["A"] - 1)
        + sum(book[name] * (then[name] - now[name]) for name in "BCN")
        + book["future"] * (then["A"] - now["A"])
        + book["put"] * (put(at_expiry, day + 1) - put(now["B"], day))
        + book["flow"] * (1 / then["USD per EUR"] - 1 / now["USD per EUR"])
    )


def prices_on(day):
    return {name: prices[day] for name, prices in TRUE.items()}


def value_at_risk(book, night):
    """By historical simulation and, after the switch, scaled by the book's RiskMetrics volatility."""
    days = [day for day in range(night + 1) if not (day in SUSPENDED and SUSPENDED[-1] < night < SOLD)]
    prices = np.array([TRUE[name][days] for name in TRUE]).T
    prices[-1, 0] *= 0.9 if night == SLIP else 1
    now, y = dict(zip(TRUE, prices[-1], strict=True)), np.diff(np.log(prices), axis=0)

    def losses(moves):
        then = dict(zip(TRUE, (prices[-1] * np.exp(moves)).T, strict=True))
        return -profit(book, night, now, then, is_scenario=True)

    if night < SWITCHED:
        return np.quantile(losses(y - y.mean(axis=0)), 0.99)
    slopes = (losses(-1e-6 * np.eye(5)) - losses(1e-6 * np.eye(5))) / 2e-6
    variance = [np.var(y @ slopes, ddof=1)]
    for each in y @ slopes:
        variance.append(0.94 * variance[-1] + 0.06 * each**2)
    centred = y - y.mean(axis=0)
    past = centred @ slopes
    residuals = centred + np.outer(y @ slopes - past, past @ centred / (past @ past))
    shocks = residuals / np.sqrt(variance[:-1])[:, None]
    return np.quantile(losses((shocks - shocks.mean(axis=0)) * np.sqrt(variance[-1])), 0.99, method="weibull")


@pytest.mark.slow
def test_every_row_is_right_and_every_breach_was_said_first():
    settings = {"correlation": "ewma", "headline": "historical", "drift": False, "readjust": "all"}
    book = positions(FIRST, held(FIRST))
    desk = fresh(feed(FIRST, STORED), FIRST, positions=book, offline=True, **settings)
    said, announced = {FIRST: desk.results.lead_var}, []
    for night in range(STORED, LAST + 1):
        sent, changes = feed(night - (night == NO_FEED), 31 if night == LISTED else 8), {}
        if night == MISSED:
            continue
        if night == RERUN:
            desk.run(night, append=sent, positions=positions(night, held(night, is_first_try=True)))
        if night == TYPED:
            row = PUBLISHED.top + len(desk.history) - 1
            desk.type("History", row, HEADINGS.index("Breach") + 1, ["ask Jo"])
        if night == SWITCHED:
            changes["headline"] = "volatility-scaled"
        if night == SLIP + 1:
            desk.type("Data", SLIP + 2, 2, [quote("A", SLIP, night)])
        if night == WIPED:
            desk.type("History", PUBLISHED.top - 1, 1, [None] * len(HEADINGS))
        if night == LISTED:
            desk.type("Data", 1, len(desk.data[0]) + 1, ["N"])
        results = desk.run(night, append=sent, positions=positions(night, held(night)), **changes)
        day, change = DAYS.index(dt.datetime.combine(results.data_date, dt.time())), results.review.change
        said.setdefault(day, results.lead_var)
        assert change.previous_var + change.total == pytest.approx(results.lead_var), night
        if day == night and not change.previous_date < EXPIRY < DAYS[day]:
            is_traded = held(night) != held(DAYS.index(change.previous_date))
            assert (abs(change.trades) > 0.01, change.settings != 0) == (is_traded, night == SWITCHED), night
        if results.warnings and results.warnings[0].kind == "breach":
            assert results.lead_verdict.grade != "good"
            announced.append(DAYS.index(results.review.result.date))

    history, behind = desk.history, {LATE, MISSED, NO_FEED, BLANK, SWAPPED, SUSPENDED[0]}
    days = [day for day in range(FIRST, LAST + 1) if day not in behind]
    assert [entry.date for entry in history] == [DAYS[day] for day in days]
    assert [entry.var for entry in history] == [said[day] for day in days]
    breaches = []
    for day, entry in zip(days, history, strict=True):
        # A stand-in's moves are made up, so its VaR can only be near that on the true ones.
        has_stand_in = day in SUSPENDED or day >= LISTED
        assert entry.var == pytest.approx(value_at_risk(held(day), day), rel=0.2 if has_stand_in else 1e-6), (
            day
        )
    for day, entry in zip(days[:-1], history, strict=False):
        expected = profit(held(day), day, prices_on(day), prices_on(day + 1))
        assert entry.result == pytest.approx(expected, abs=0.01), day
        assert entry.breach == ("yes" if -expected > entry.var else "no"), day
        breaches += [day] if entry.breach == "yes" else []
    assert {crash - 1 for crash in CRASHES} <= set(breaches)
    assert set(announced) == {*breaches, SLIP - 1}
    assert [entry.date for entry in desk.other_runs] == [
        DAYS[day] for day in (LATE - 1, NO_FEED - 1, RERUN, BLANK - 1, SWAPPED - 1, SUSPENDED[0] - 1)
    ]
    assert "ask Jo" in [row[2] for row in desk.rescued if row[0] == "History"]
    assert desk.book.values("History")[PUBLISHED.top - 2][: len(HEADINGS)] == list(HEADINGS)
    for at, name in enumerate(desk.data[0][1:], 1):
        expected = [quote(name, day, LAST) or 0 for day in range(LAST + 1)]
        assert [row[at] or 0 for row in desk.data[1:]] == pytest.approx(expected, rel=1e-6), name
