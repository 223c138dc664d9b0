"""What is simply owned: a share or a commodity, cash, and a bond."""

from pyxl_garch.risk.instruments.interface import Kind, Quotes, Value


def _spot(quotes: Quotes) -> Value:
    return quotes.spot


def _bond(quotes: Quotes) -> Value:
    """1 − D Δyield, with no convexity."""
    return 1 - quotes.duration * (quotes.spot - quotes.strike)


SHARE = Kind("share", _spot, is_linear=True, is_outright=True)
CASH = Kind("cash", _spot, is_linear=True, is_outright=True)
BOND = Kind("bond", _bond, is_linear=True, is_outright=True, is_on_rate=True, is_struck_today=True)
