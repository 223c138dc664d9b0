import pytest

from pyxl_garch.errors import InputError
from pyxl_garch.models import distributions, spec
from pyxl_garch.models.forecasting import forecast
from pyxl_garch.models.selection import candidates
from pyxl_garch.risk import exposure
from pyxl_garch.run import settings as settings
from pyxl_garch.run.fitting import spec_of, spelled_out
from pyxl_garch.run.progress import counted
from pyxl_garch.run.settings import SETTINGS, Settings
from pyxl_garch.series.cleaning.returns import KINDS


def test_the_choices_are_the_engines():
    assert tuple(spec.MODELS) == settings.MODELS
    assert tuple(distributions.DISTRIBUTIONS) == settings.DISTRIBUTIONS
    assert settings.MAX_HORIZON == forecast.MAX_HORIZON
    assert SETTINGS["startup"].kind.choices == tuple(spec.STARTUPS)
    assert SETTINGS["returns"].kind.choices == KINDS
    assert SETTINGS["given_as"].kind.choices == exposure.GIVEN_AS
    assert SETTINGS["criterion"].kind.choices == tuple(candidates.CRITERIA)


@pytest.mark.parametrize(
    ("model", "order", "expected"),
    [
        ("garch", (None, None), (1, 1)),
        ("gjr", (2, None), (2, 1)),
        ("arch", (7, None), (7, 0)),
        ("moving-average", (None, None), (20, 0)),
    ],
)
def test_a_blank_order_is_the_models_usual_one(model, order, expected):
    assert spec_of(Settings(model=model, order=order)).order == expected


def test_unequal_orders_are_spelled_out():
    assert spelled_out(spec_of(Settings(order=(2, 1)))).endswith("(shock lags 2, variance lags 1)")


def test_a_flag_takes_no_more_parts_than_its_setting_has():
    assert SETTINGS["level"].parse("99%,0.975", "--level") == (0.99, 0.975, None)
    with pytest.raises(InputError, match="at most 2 values"):
        SETTINGS["order"].parse("1,1,1", "--order")


@pytest.mark.parametrize("total", [1, 7, 10, 5000])
def test_progress_is_reported_ten_times_at_most(total):
    lines = []
    report = counted(lines.append, "fitting")
    for done in range(1, total + 1):
        report(done, total)
    assert len(lines) == min(total, 10)
    assert lines[-1] == f"fitting, {total:,} of {total:,}"
