"""A future. It is settled each day, so it is worth only the move since the last price."""

from pyxl_garch.risk.instruments.interface import Kind, Quotes, Value


def value(quotes: Quotes) -> Value:
    return quotes.spot - quotes.strike


FUTURE = Kind("future", value, is_linear=True, is_struck_today=True)
