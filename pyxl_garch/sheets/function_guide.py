"""The worksheet functions as the Guide sheet lists them: name, an example, and a line of help.

The examples take prices in B1:B1001 and their returns in C1:C1001, each under a heading. Those for a
portfolio take the returns of two series in C1:D1001.
"""

FUNCTIONS = (
    (
        "GARCH_RETURNS",
        '=GARCH_RETURNS(B1:B1001, "log")',
        "The return at each price, in line with the prices.",
    ),
    (
        "GARCH_OUTLOOK",
        '=GARCH_OUTLOOK(B1:B1001, "4 years")',
        "The volatility to expect over a term, from closes or from Open, High, Low and Close.",
    ),
    (
        "GARCH_REALISED",
        '=GARCH_REALISED(B1:B1001, 21, "close")',
        "The volatility of the latest periods, by any of the five estimators on Volatility.",
    ),
    (
        "GARCH_FIT",
        '=GARCH_FIT(C1:C1001, "gjr", "1,1", "t")',
        "The parameters, their standard errors, the log-likelihood and any warnings.",
    ),
    (
        "GARCH_COLUMNS",
        "=GARCH_COLUMNS(C1:C1001)",
        "ŷ, e, σ² and the log-likelihood of each row, in line with the range.",
    ),
    (
        "GARCH_LOGLIK",
        "=GARCH_LOGLIK(C1:C1001, {0,0.000001,0.05,0.9})",
        "The log-likelihood at given parameters, here mu, omega, alpha1 and beta1.",
    ),
    (
        "GARCH_VOL",
        "=GARCH_VOL(C1:C1001, 252)",
        "The next period's volatility, annualised if periods per year are given.",
    ),
    (
        "GARCH_FORECAST",
        "=GARCH_FORECAST(C1:C1001, 10)",
        "The mean, variance and volatility of each period ahead.",
    ),
    (
        "GARCH_VAR",
        "=GARCH_VAR(C1:C1001, 0.99, 10)",
        "Value at risk at a level, over a holding period, as a positive loss.",
    ),
    (
        "GARCH_ES",
        '=GARCH_ES(C1:C1001, 0.975, 1, 1000000, "log")',
        "Expected shortfall. With a position, this and GARCH_VAR are in money.",
    ),
    (
        "GARCH_DIAGNOSTICS",
        "=GARCH_DIAGNOSTICS(C1:C1001)",
        "Every test of the fit with its reading, and a verdict.",
    ),
    (
        "GARCH_BEST",
        '=GARCH_BEST(C1:C1001, "bayes", "garch, gjr", "1,1")',
        "The models within the limits, ranked by the criterion.",
    ),
    (
        "GARCH_SIMULATE",
        "=GARCH_SIMULATE(C1:C1001, 20, 5)",
        "Seeded returns that might follow: a row for each period, a column for each path.",
    ),
    (
        "GARCH_CORRELATION",
        "=GARCH_CORRELATION(C1:D1001)",
        "The next period's correlations of several series.",
    ),
    (
        "GARCH_PORTFOLIO_VAR",
        "=GARCH_PORTFOLIO_VAR(C1:D1001, {4000000,-1000000}, 0.99)",
        "Value at risk of a position in each series, in money.",
    ),
    (
        "GARCH_PORTFOLIO_ES",
        "=GARCH_PORTFOLIO_ES(C1:D1001, {4000000,-1000000}, 0.975, 10)",
        "Their expected shortfall, here over ten periods.",
    ),
)
