"""An agreement to buy on a date at the strike."""

from pyxl_garch.risk.instruments.interface import Kind, Quotes, Value


def value(quotes: Quotes) -> Value:
    """S exp(−qT) − K exp(−rT)"""
    exp, years = quotes.maths.exp, quotes.years
    return quotes.spot * exp(-quotes.dividend_yield * years) - quotes.strike * exp(-quotes.interest * years)


FORWARD = Kind("forward", value, ("date", "strike", "interest", "dividend_yield"), is_linear=True)
