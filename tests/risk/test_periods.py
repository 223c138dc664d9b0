import numpy as np
import pandas as pd
import pytest

from pyxl_garch.series.frequency import future_dates, infer_frequency


def dates(frequency, count=300, end="2024-05-31"):
    return pd.date_range(end=end, periods=count, freq=frequency).to_numpy().astype("datetime64[D]")


def with_holidays(days):
    return days[np.append(np.random.default_rng(0).random(len(days) - 1) > 0.06, True)]


def bars(days, first, count, minutes):
    times = np.timedelta64(first * 60, "m") + np.arange(count) * np.timedelta64(minutes, "m")
    return (days[:, None] + times).ravel().astype("datetime64[s]")


SUNDAY_TO_THURSDAY = pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu")


@pytest.mark.parametrize(
    ("given", "name", "periods", "ahead"),
    [
        (dates("B"), "daily", 252, ["2024-06-03", "2024-06-04"]),
        (with_holidays(dates("B")), "daily", 252, ["2024-06-03", "2024-06-04"]),
        (dates(SUNDAY_TO_THURSDAY), "daily", 252, ["2024-06-02", "2024-06-03"]),
        (dates("D"), "seven-day", 365, ["2024-06-01", "2024-06-02"]),
        (with_holidays(dates("D")), "seven-day", 365, ["2024-06-01", "2024-06-02"]),
        (dates("W-FRI"), "weekly", 52, ["2024-06-07", "2024-06-14"]),
        (dates("2W-FRI"), "fortnightly", 26, ["2024-06-14", "2024-06-28"]),
        (dates("ME"), "monthly", 12, ["2024-06-30", "2024-07-31"]),
        (dates("BME"), "monthly", 12, ["2024-06-28", "2024-07-31"]),
        (dates("MS"), "monthly", 12, ["2024-06-01", "2024-07-01"]),
        (dates("QE"), "quarterly", 4, ["2024-06-30", "2024-09-30"]),
        (dates("YE", 60), "yearly", 1, ["2024-12-31", "2025-12-31"]),
        (dates("3D"), "irregular", 122, ["2024-06-03", "2024-06-06"]),
        (bars(dates("B", 40), 9, 8, 60), "intraday", 8 * 252, ["2024-06-03T09:00", "2024-06-03T10:00"]),
        (bars(dates("B", 40), 9, 8, 60)[:-1], "intraday", 8 * 252, ["2024-05-31T16:00", "2024-06-03T09:00"]),
        (bars(dates("D", 30), 0, 288, 5), "intraday", 288 * 365, ["2024-06-01T00:00", "2024-06-01T00:05"]),
        (bars(dates("B"), 16, 1, 1), "daily", 252, ["2024-06-03T16:00", "2024-06-04T16:00"]),
    ],
)
def test_the_rhythm_of_the_dates(given, name, periods, ahead):
    found = infer_frequency(given)
    assert (found.name, found.periods_per_year) == (name, periods)
    assert future_dates(given, 2).tolist() == np.array(ahead, given.dtype).tolist()
    longest = future_dates(given, 1000)
    assert len(longest) == 1000 and np.all(np.diff(np.append(given[-1], longest)).astype(np.int64) > 0)


def test_the_latest_stretch_decides():
    changed = np.concatenate([dates("D", 3000, "2019-12-31"), dates("B", 600)])
    assert infer_frequency(changed).periods_per_year == 252


def test_a_long_closure_leaves_daily_data_daily():
    closed = np.concatenate([dates("B", 200, "2020-12-31"), dates("B", 100)])
    assert infer_frequency(closed).periods_per_year == 252


def test_without_dates_the_assumption_is_stated():
    found = infer_frequency(None)
    assert found.periods_per_year == 252 and "assumed" in found.note
    assert future_dates(None, 5) is None
