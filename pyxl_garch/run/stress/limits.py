"""The limits on VaR, of the book and of its groups. A group is held to its VaR alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pyxl_garch.errors import InputError
from pyxl_garch.messages import Message, key_of, note, warning
from pyxl_garch.run.portfolio.portfolio_results import PortfolioResults
from pyxl_garch.run.positions.held_series import nearest
from pyxl_garch.run.setting_types import AmountsByName
from pyxl_garch.run.settings import Settings
from pyxl_garch.series.base.phrases import listed, quoted

_SETTING = "Group limits (--limit)"


@dataclass(frozen=True)
class Limit:
    group: str
    """Empty for the whole book."""
    var: float
    limit: float

    @property
    def used(self) -> float | None:
        """None for a limit of 0."""
        return self.var / self.limit if self.limit else None

    @property
    def is_exceeded(self) -> bool:
        return self.var > self.limit


def group_limits(portfolio: PortfolioResults | None, settings: Settings) -> tuple[list[Limit], list[Message]]:
    """A group may be empty for a day, so a name that is not found stops the run only if none is found."""
    groups = {each.name: each.alone for each in portfolio.loss.groups if each.name} if portfolio else {}
    spellings = {" ".join(name.casefold().split()): name for name in groups}
    limits, unknown = [], []
    for typed, limit in AmountsByName().amounts(settings.limit).items():
        if limit is None:
            continue
        if name := typed if typed in groups else spellings.get(typed.casefold()):
            limits.append(Limit(name, groups[name], limit))
        else:
            hint = (
                f"The nearest is {quoted(nearest(typed, list(groups)))}, of {listed(list(groups), 12)}"
                if groups
                else "It has no groups"
            )
            text = f"{_SETTING} names {quoted(typed)}, which is no Group on Positions. {hint}. Correct it."
            unknown.append(warning(key_of("limit-unchecked", typed), text))
    if unknown and not limits:
        raise InputError(unknown[0].text)
    limits.sort(key=lambda each: -each.var / (each.limit or 1e-300))
    return limits, [*_messages(limits, portfolio), *unknown] if portfolio else []


def _messages(limits: Sequence[Limit], portfolio: PortfolioResults) -> Iterator[Message]:
    """The key of an excess names the day and the amount, so that accepting one accepts no other."""
    day = portfolio.book.market.date or "undated"
    for each in limits:
        found = f"The VaR of the group {quoted(each.group)}, {portfolio.money(each.var)}, is"
        limit = f"its limit of {portfolio.money(each.limit)}"
        used = "" if each.used is None else f": {each.used:.0%} is used"
        if each.is_exceeded:
            yield warning(
                key_of("over-limit", each.group, day, f"{each.var:.0f}"), f"{found} over {limit}{used}."
            )
        else:
            yield note(key_of("within-limit", each.group), f"{found} within {limit}{used}.")
