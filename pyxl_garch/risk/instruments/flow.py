"""A receipt or a payment on a date, in a currency or at the price of a commodity."""

from pyxl_garch.risk.instruments.interface import Kind, Quotes, Value


def value(quotes: Quotes) -> Value:
    """S exp(−qT). For a flow in the home currency S is 1, and q the home rate."""
    return quotes.spot * quotes.maths.exp(-quotes.dividend_yield * quotes.years)


FLOW = Kind("flow", value, ("date", "dividend_yield"), is_linear=True)
