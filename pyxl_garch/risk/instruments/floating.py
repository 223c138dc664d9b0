"""A deposit, or a loan if negative, at a floating rate."""

from pyxl_garch.risk.instruments.interface import Kind, Quotes, Value


def value(quotes: Quotes) -> Value:
    """The principal, and the interest that a change in the rate adds until the date."""
    return 1 + (quotes.spot - quotes.strike) * quotes.years


FLOATING = Kind("floating", value, ("date",), is_linear=True, is_on_rate=True, is_struck_today=True)
