"""Terms: the usual ones for each frequency, and their names."""

from pyxl_garch.series.base.phrases import counted
from pyxl_garch.series.frequency import TRADING_DAYS

LONGEST_TERM = 10_000_000
_USUAL_MONTHS = (1, 3, 6, 12, 24, 36, 60, 120)
USUAL_TERMS = 2 + len(_USUAL_MONTHS)


def usual_terms(periods_per_year: float) -> tuple[int, ...]:
    """One period, a week, and a month to ten years, as far as they are longer than a period."""
    spans = (periods_per_year / 52, *(periods_per_year * months / 12 for months in _USUAL_MONTHS))
    return tuple(sorted({1, *(min(round(span), LONGEST_TERM) for span in spans if span >= 1)}))


def month_of(periods_per_year: float) -> int:
    return max(round(periods_per_year / 12), 1)


def periods_in(term: str, periods_per_year: float) -> int:
    """Of a count of periods, or of days, weeks, months or years. A day of daily prices is one period.

    >>> [periods_in(term, 252) for term in ("90", "10 days", "2 weeks", "18 months", "4.5 years")]
    [90, 10, 10, 378, 1134]
    """
    count, _, unit = term.partition(" ")
    days = periods_per_year if 200 <= periods_per_year <= 366 else TRADING_DAYS
    in_a_year = {"": periods_per_year, "day": days, "week": 52, "month": 12, "year": 1}[
        unit.removesuffix("s")
    ]
    return min(max(round(float(count) * periods_per_year / in_a_year), 1), LONGEST_TERM)


def term_name(periods: int, periods_per_year: float, period: str) -> str:
    """In years, months or a week, where it is that to the nearest period.

    >>> [term_name(periods, 252, "day") for periods in (1, 5, 10, 378, 504)]
    ['1 day', '1 week', '10 days', '18 months', '2 years']
    """
    months = round(periods * 12 / periods_per_year)
    if months and periods == round(periods_per_year * months / 12):
        return counted(months, "month") if months % 12 else counted(months // 12, "year")
    return "1 week" if periods == round(periods_per_year / 52) else counted(periods, period)
