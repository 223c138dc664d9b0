"""Every setting, declared once. The Settings sheet, the flags and the validation come from here."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from pyxl_garch.models.variance import MODELS
from pyxl_garch.run.declaration import Setting, declare
from pyxl_garch.run.setting_types import (
    AmountsByName,
    Choice,
    CurrencyCode,
    Day,
    Keys,
    Number,
    Several,
    Share,
    Term,
    Text,
    Whole,
    YesNo,
)
from pyxl_garch.series.base.read_options import ReadOptions

# Named here as well as in the engine, so that `--help` and the button start without loading it.
DISTRIBUTIONS = ("normal", "t", "ged", "skew-normal", "skew-t", "skew-ged")
VAR_METHODS = ("volatility-scaled", "model", "filtered", "historical")
MAX_HORIZON = 1000
# In a change to `fixed`, a value of None frees a parameter, and this name stands for them all.
EVERY_PARAMETER = "*"
_HEADLINE_LEVEL = 0.99

SOURCE = "How the prices are read"
SAMPLE = "Which rows, and how they become returns"
MODEL = "What to fit"
RISK = "Forecast and risk"
PORTFOLIO = "The portfolio on Positions"
ALARMS = "Alarms"
SHEETS = "The workbook's tabs"
CHECKS = "Out-of-sample checks"
SEARCH = "Limits of the search when Model is auto"


@dataclass(frozen=True)
class Settings:
    ticker: str | None = declare(
        SOURCE,
        Text(),
        None,
        ("Ticker", "Yahoo tickers, with commas between (AAPL, EURUSD=X). Blank: use the Data sheet."),
    )
    offline: bool = declare(
        SOURCE,
        YesNo(),
        False,
        ("Offline", "Never download, so that no name leaves this computer."),
        since=3,
    )
    column: str | None = declare(
        SOURCE,
        Text(),
        None,
        ("Column", "The series shown in detail, by its heading or column number. Blank: the first."),
    )
    name: str | None = declare(
        SOURCE,
        Text(),
        None,
        ("Series name", "What to call the series in detail. Blank: its heading."),
        since=2,
    )
    date_column: str | None = declare(
        SOURCE,
        Text(),
        None,
        ("Date column", "The heading or number of the column of dates. Blank: found for you."),
    )
    date_order: str = declare(
        SOURCE,
        Choice(("auto", "day-first", "month-first")),
        "auto",
        ("Date order", "How to read text such as 03/04/2024 when the whole column does not settle it."),
    )
    decimal: str = declare(
        SOURCE,
        Choice(("auto", "point", "comma")),
        "auto",
        ("Decimal mark", "How to read text such as 1,234 when the whole column does not settle it."),
    )
    readjust: str = declare(
        SOURCE,
        Choice(("no", "dividends", "all")),
        "no",
        ("Readjust", "Rescale stored prices when new ones show a vendor's adjustment. all: splits too."),
        since=3,
    )
    start: dt.date | None = declare(
        SAMPLE, Day(), None, ("From", "First date used. Blank: the first there is."), flag="--from"
    )
    end: dt.date | None = declare(
        SAMPLE, Day(), None, ("To", "Last date used. Blank: the last there is."), flag="--to"
    )
    drop_repeats: bool = declare(
        SAMPLE,
        YesNo(),
        False,
        ("Drop repeats", "Leave out every row that repeats the price before it, even on an open day."),
    )
    drop_closed_days: bool = declare(
        SAMPLE,
        YesNo(),
        False,
        ("Drop closed days", "Leave out repeated prices only on days when the market was shut."),
        since=2,
    )
    returns: str = declare(
        SAMPLE,
        Choice(("log", "simple", "difference", "none")),
        "log",
        (
            "Returns",
            "How changes are measured. Use difference for rates and spreads, none if they are returns.",
        ),
    )
    given_as: str = declare(
        SAMPLE,
        Choice(("unknown", "simple", "simple-percent", "log", "log-percent")),
        "unknown",
        ("Given as", "With Returns none: what the values are (percent: 1.5 means 1.5%). Needed for money."),
    )
    periods_per_year: float | None = declare(
        SAMPLE,
        Number(1, 100_000_000),
        None,
        ("Periods per year", "For annualising. Blank: from the dates (252 for trading days)."),
    )
    model: str = declare(
        MODEL,
        Choice((*MODELS, "auto")),
        "garch",
        ("Model", "The variance equation. auto searches models, orders and distributions."),
    )
    order: tuple[int | None, int | None] = declare(
        MODEL,
        Whole(0, 1000),
        (None, None),
        (
            "Shock lags",
            "Lags of the shock: up to 5, or 20 for arch. Blank: 1. For moving-average, its window (20).",
        ),
        ("Variance lags", "Lags of the variance: up to 5. Blank: 1 if the model has any."),
    )
    ar: int = declare(MODEL, Whole(0, 5), 0, ("AR lags", "Past values of y in the mean equation."))
    ma: int = declare(MODEL, Whole(0, 5), 0, ("MA lags", "Past residuals in the mean equation."))
    constant: bool = declare(MODEL, YesNo(), True, ("Constant", "Estimate a constant, mu, in the mean."))
    in_mean: str = declare(
        MODEL,
        Choice(("none", "variance", "volatility")),
        "none",
        ("In mean", "Let the expected return rise with the variance or the volatility."),
        since=2,
    )
    mean_regressors: str | None = declare(
        MODEL,
        Text(),
        None,
        (
            "Mean regressors",
            "Other columns of Data that move the return: Market return, Event level, weekdays.",
        ),
        since=2,
    )
    variance_regressors: str | None = declare(
        MODEL,
        Text(),
        None,
        ("Variance regressors", "Other columns of Data that move the variance: VIX level lag 1, weekdays."),
        since=2,
    )
    dist: str = declare(
        MODEL,
        Choice(DISTRIBUTIONS),
        "normal",
        ("Distribution", "Of the shocks. t and ged allow fat tails, the skew forms a lean."),
    )
    startup: str = declare(
        MODEL,
        Choice(("presample", "mean-square", "first-square", "zero")),
        "presample",
        (
            "Start-up",
            "How the first variance is set: as fGarch, rugarch, Hull and the Solver walkthrough do.",
        ),
    )
    variance_targeting: bool = declare(
        MODEL,
        YesNo(),
        False,
        ("Variance targeting", "Tie the long-run variance to the sample's, in place of estimating omega."),
    )
    std_errors: str = declare(
        MODEL,
        Choice(("robust", "hessian", "opg", "newey-west")),
        "robust",
        (
            "Standard errors",
            "The kind shown beside the parameters. robust holds if the distribution is wrong.",
        ),
    )
    term: str = declare(
        RISK,
        Term(),
        "1 month",
        ("Outlook term", "How far ahead you need the volatility, such as 3 months or 4.5 years."),
        since=3,
    )
    implied: str | None = declare(
        RISK,
        Text(),
        None,
        ("Implied volatility", "Its column on Data, to show beside the outlook. Blank: go by the headings."),
        since=3,
    )
    horizon: int = declare(
        RISK,
        Whole(1, MAX_HORIZON),
        20,
        ("Horizon", "Days to forecast (weeks or months, if the prices are)."),
    )
    level: tuple[float | None, float | None, float | None] = declare(
        RISK,
        Share(0.6, 0.9999),
        (_HEADLINE_LEVEL, 0.95, None),
        ("Confidence", "At 99%, a loss beyond VaR is expected one time in 100."),
        ("Second confidence", "Another level for VaR and ES, or blank."),
        ("Third confidence", "Another level for VaR and ES, or blank."),
    )
    holding_period: int = declare(
        RISK,
        Whole(1, MAX_HORIZON),
        1,
        (
            "Holding period",
            "Days over which VaR and ES measure the loss (weeks or months, if the prices are).",
        ),
    )
    position: float = declare(
        RISK,
        Number(is_amount=True),
        1_000_000.0,
        ("Position", "What you hold of the series, in money; negative if short. For several, use Positions."),
    )
    headline: str = declare(
        RISK,
        Choice(VAR_METHODS),
        "volatility-scaled",
        ("Headline method", "The VaR that is reported. Risk shows all four."),
        since=2,
        without_row="model",
    )
    drift: bool = declare(
        RISK,
        YesNo(),
        True,
        (
            "Drift",
            "Count the mean return in the model, filtered and historical VaR. volatility-scaled never does.",
        ),
        since=2,
    )
    duration: float | None = declare(
        RISK,
        Number(0.0001, 200),
        None,
        ("Duration", "If the series is a yield: the modified duration, in years, of the bond that you hold."),
        since=2,
    )
    rate_unit: str = declare(
        RISK,
        Choice(("percent", "decimal", "bp")),
        "percent",
        ("Rate unit", "How a yield of 4% is written: 4 (percent), 0.04 (decimal) or 400 (bp)."),
        since=2,
    )
    shocks: str = declare(
        RISK,
        Choice(("model", "bootstrap")),
        "model",
        ("Shocks", "Forecast bands draw shocks from the fitted distribution, or from the residuals."),
    )
    paths: int = declare(RISK, Whole(1000, 1_000_000), 20_000, ("Paths", "Number of simulated paths."))
    seed: int = declare(RISK, Whole(0, 2**31 - 1), 1, ("Seed", "The same seed gives the same paths."))
    correlation: str = declare(
        PORTFOLIO,
        Choice(("dcc", "constant", "ewma", "equal-weight")),
        "dcc",
        ("Correlation", "dcc lets correlations move. ewma (RiskMetrics) and equal-weight fit no model."),
        since=2,
    )
    joint: str = declare(
        PORTFOLIO,
        Choice(("normal", "t")),
        "normal",
        ("Joint distribution", "t allows large moves to come together."),
        since=2,
    )
    hedge: str | None = declare(
        PORTFOLIO,
        Text(),
        None,
        ("Hedge", "The position for which to find the best hedge. Blank: the one that adds most to VaR."),
        since=2,
    )
    currency: str | None = declare(
        PORTFOLIO,
        CurrencyCode(),
        None,
        ("Home currency", "Its code, such as EUR. Other currencies are converted at the rates on Data."),
        since=3,
    )
    cash_flow_limit: float | None = declare(
        PORTFOLIO,
        Number(0, 1e18, is_amount=True),
        None,
        (
            "Cash flow limit",
            "The most cash flow at risk that you accept. Cash flow gives the hedge that meets it.",
        ),
        since=3,
    )
    position_columns: str | None = declare(
        PORTFOLIO,
        Text(),
        None,
        ("Position columns", "For a broker's table: Series=Code, Quantity=Held. Blank: found for you."),
        since=3,
    )
    stress_loss: float | None = declare(
        PORTFOLIO,
        Number(0, 1e18, is_amount=True),
        None,
        ("Stress loss", "In money. Stress shows the likeliest moves that lose so much. Blank: the ES."),
        since=3,
    )
    max_age: int | None = declare(
        ALARMS,
        Whole(0, 100_000),
        None,
        ("Maximum age", "Calendar days after which the last price is too old to act on. Blank: no check."),
        since=2,
    )
    var_limit: float | None = declare(
        ALARMS,
        Number(0, 1e18, is_amount=True),
        None,
        ("VaR limit", "In money. A red line shows when VaR is above it. Blank: no limit."),
        since=2,
    )
    limit: str | None = declare(
        ALARMS,
        AmountsByName(),
        None,
        ("Group limits", "The most VaR that each Group on Positions may have: Equities=50000; Rates=20000."),
        since=3,
    )
    accept: tuple[str, ...] = declare(
        ALARMS,
        Keys(),
        (),
        ("Accepted warnings", "The [key] of each warning that you have checked, with commas between."),
        since=3,
    )
    show_all_sheets: bool = declare(
        SHEETS,
        YesNo(),
        False,
        ("Show all sheets", "yes shows every tab, from the next Recalculate."),
        since=3,
    )
    backtest_days: int = declare(
        CHECKS,
        Whole(0, 100_000),
        500,
        (
            "Backtest periods",
            "The latest days on which VaR is tested; fewer if the series is short. 0: none.",
        ),
    )
    refit_every: int = declare(
        CHECKS, Whole(1, 100_000), 50, ("Refit every", "Days between refits in the backtest.")
    )
    backtest_window: str = declare(
        CHECKS,
        Choice(("moving", "expanding")),
        "moving",
        ("Backtest window", "moving keeps the length of the first fit; expanding keeps its first row."),
    )
    holdout: float = declare(
        CHECKS,
        Share(0.01, 0.5),
        0.2,
        ("Hold-out", "The latest share of rows kept back to compare the models."),
    )
    criterion: str = declare(
        SEARCH,
        Choice(("akaike", "bayes", "hannan-quinn", "shibata")),
        "bayes",
        ("Criterion", "What ranks the models. bayes favours simpler ones than akaike does."),
    )
    auto_models: tuple[str, ...] = declare(
        SEARCH,
        Several(MODELS),
        ("arch", "garch", "gjr", "egarch"),
        ("Models to try", "With commas between."),
    )
    auto_dists: tuple[str, ...] = declare(
        SEARCH,
        Several(DISTRIBUTIONS),
        ("normal", "t", "skew-t"),
        ("Distributions to try", "With commas between."),
    )
    max_order: tuple[int | None, int | None] = declare(
        SEARCH,
        Whole(0, 5),
        (2, 2),
        ("Most shock lags", "The highest number of lags of the shock to try."),
        ("Most variance lags", "The highest number of lags of the variance to try."),
    )
    max_ar: int = declare(SEARCH, Whole(0, 5), 1, ("Most AR lags", "The highest AR order to try."))
    max_ma: int = declare(SEARCH, Whole(0, 5), 1, ("Most MA lags", "The highest MA order to try."))

    # A table on the sheet, and repeated flags on the command line.
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(
            self.date_order,
            self.decimal,
            self.date_column,
            self.start,
            self.end,
            self.drop_repeats,
            drop_closed_days=self.drop_closed_days,
            differences=self.returns == "difference" or self.duration is not None,
        )

    @property
    def levels(self) -> tuple[float, ...]:
        """The confidence levels in use, the headline one first."""
        headline, *others = self.level
        return tuple(dict.fromkeys(filter(None, [headline or _HEADLINE_LEVEL, *others])))


SETTINGS = {
    declared.name: Setting(
        **{**declared.metadata, "flag": declared.metadata["flag"] or "--" + declared.name.replace("_", "-")},
        name=declared.name,
        default=declared.default,
    )
    for declared in fields(Settings)
    if declared.metadata
}

# Villa, Velásquez and Sánchez (2011).
PRESETS: Mapping[str, Mapping[str, Any]] = {
    "walkthrough": {
        "returns": "difference",
        "model": "garch",
        "order": (1, 1),
        "ar": 1,
        "startup": "zero",
        "bounds": {"mu": (1e-5, None), "ar1": (1e-5, None)},
    },
}
