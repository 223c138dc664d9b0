"""GARCH-family volatility models for Excel, the command line and Python.

The names in `__all__` are the public interface; the sub-packages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pyxl_garch.errors import DownloadError, GarchError, InputError, WorkbookError

if TYPE_CHECKING:
    from pyxl_garch.api.backtesting import backtest
    from pyxl_garch.api.fitted import Fit
    from pyxl_garch.api.fitting import compare, fit, search, simulate
    from pyxl_garch.api.outlook import outlook, realised_volatility
    from pyxl_garch.api.portfolio import portfolio
    from pyxl_garch.excel.public import build, refresh
    from pyxl_garch.series.api import read_series, returns

__version__ = "1.2.0"
__all__ = [
    "DownloadError",
    "Fit",
    "GarchError",
    "InputError",
    "WorkbookError",
    "backtest",
    "build",
    "compare",
    "fit",
    "outlook",
    "portfolio",
    "read_series",
    "realised_volatility",
    "refresh",
    "returns",
    "search",
    "simulate",
]

# Imported on first use: the button and `--help` must start, and report a broken installation, without numba.
_HOMES = {
    **dict.fromkeys(("compare", "fit", "search", "simulate"), "api.fitting"),
    **dict.fromkeys(("read_series", "returns"), "series.api"),
    **dict.fromkeys(("outlook", "realised_volatility"), "api.outlook"),
    "backtest": "api.backtesting",
    "portfolio": "api.portfolio",
    **dict.fromkeys(("build", "refresh"), "excel.public"),
    "Fit": "api.fitted",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
