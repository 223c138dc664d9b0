"""Fitting many models side by side, where one that fails must not stop the rest."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

from pyxl_garch.models.common import Progress, no_progress
from pyxl_garch.models.primitives.parameter import stem_of
from pyxl_garch.models.regressors import NO_REGRESSORS, Regressors
from pyxl_garch.models.spec import Spec, make_spec

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

CRITERIA = ("akaike", "bayes", "hannan-quinn", "shibata")
_MOST_THREADS = 8
_WORKER = "pyxl_garch"


@dataclass(frozen=True)
class SharedOptions:
    """What all candidates have in common. Each takes the fixed values and bounds of the parameters it has."""

    constant: bool = True
    startup: str = "presample"
    variance_targeting: bool = False
    fixed: Mapping[str, float] = field(default_factory=dict)
    bounds: Mapping[str, tuple[float | None, float | None]] = field(default_factory=dict)
    in_mean: str = "none"
    regressors: Regressors = NO_REGRESSORS

    def unrestricted(self, model: str, order: tuple[int, int] | None, ar: int, ma: int, dist: str) -> Spec:
        """A model without an intercept goes without the variance regressors."""
        plain = make_spec(model, order, ar, ma, self.constant, dist, in_mean=self.in_mean)
        columns = (each for each in self.regressors if each.equation == "mean" or "omega" in plain.names)
        return replace(plain, regressors=tuple(sorted((each.name for each in columns), key=stem_of)))

    def spec(self, model: str, order: tuple[int, int] | None, ar: int, ma: int, dist: str) -> Spec:
        plain = self.unrestricted(model, order, ar, ma, dist)
        return make_spec(
            model,
            order,
            ar=ar,
            ma=ma,
            constant=self.constant,
            dist=dist,
            startup=self.startup,
            variance_targeting=self.variance_targeting and plain.variance_model.reverts,
            fixed={name: value for name, value in self.fixed.items() if plain.spelled(name) in plain.names},
            bounds={
                name: limits for name, limits in self.bounds.items() if plain.spelled(name) in plain.names
            },
            in_mean=self.in_mean,
            regressors=plain.regressors,
        )


def in_parallel(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], progress: Progress = no_progress
) -> list[Outcome]:
    """The outcomes in the jobs' order. `progress` is called from the caller's thread, as Excel requires."""
    # Within a job, such as a search for one of many series, the cores are taken already.
    is_nested = threading.current_thread().name.startswith(_WORKER)
    pool = ThreadPoolExecutor(min(_cores(), _MOST_THREADS), _WORKER)
    outcomes = []
    try:
        for outcome in map(work, jobs) if is_nested else pool.map(work, jobs):
            outcomes.append(outcome)
            progress(len(outcomes), len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return outcomes


def _cores() -> int:
    """Those that this process may use, which in a container are fewer than the machine's."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
