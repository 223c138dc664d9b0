"""Progress as lines of text, few enough that each can be a call into Excel."""

from collections.abc import Callable

Say = Callable[[str], None]

_REPORTS = 10


def silent(text: str) -> None:
    """For callers who show no progress."""


def counted(say: Say, activity: str) -> Callable[[int, int], None]:
    """A callback for (done, total) that speaks at each tenth of the way."""

    def report(done: int, total: int) -> None:
        if done * _REPORTS // total > (done - 1) * _REPORTS // total:
            say(f"{activity}, {done:,} of {total:,}")

    return report
