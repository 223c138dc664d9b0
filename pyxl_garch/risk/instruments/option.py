"""European calls and puts, by Black, Scholes and Merton.

With the foreign rate for the yield that is Garman-Kohlhagen, and with the home rate it is Black-76.
"""

from pyxl_garch.risk.instruments.interface import Kind, Quotes, Value

# At expiry, or at a price of 0, these floors leave the intrinsic value and no division by 0.
_TINY = 1e-12
_TERMS = ("date", "strike", "volatility", "interest", "dividend_yield")


def _parts(quotes: Quotes) -> tuple[Value, Value, Value, Value]:
    """S exp(−qT), K exp(−rT), d1 and d2."""
    maths, years = quotes.maths, quotes.years
    spot = maths.step(quotes.spot * maths.exp(-quotes.dividend_yield * years))
    strike = maths.step(quotes.strike * maths.exp(-quotes.interest * years))
    deviation = maths.step(maths.maximum(quotes.volatility * maths.sqrt(years), _TINY))
    d1 = maths.step(maths.log(maths.maximum(spot / strike, _TINY)) / deviation + deviation / 2)
    return spot, strike, d1, d1 - deviation


def call(quotes: Quotes) -> Value:
    spot, strike, d1, d2 = _parts(quotes)
    return spot * quotes.maths.normal_cdf(d1) - strike * quotes.maths.normal_cdf(d2)


def put(quotes: Quotes) -> Value:
    spot, strike, d1, d2 = _parts(quotes)
    return strike * quotes.maths.normal_cdf(-d2) - spot * quotes.maths.normal_cdf(-d1)


CALL, PUT = Kind("call", call, _TERMS), Kind("put", put, _TERMS)
