"""Pieces of messages."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import numpy as np

# A setting is named as the Settings sheet and the command line both show it.
COLUMN = "Column (--column)"
DATE_COLUMN = "Date column (--date-column)"
DATE_ORDER = "Date order (--date-order)"
DECIMAL = "Decimal mark (--decimal)"
DROP_CLOSED_DAYS = "Drop closed days (--drop-closed-days)"
RETURNS = "Returns (--returns)"
WINDOW = "From (--from) and To (--to)"


def printable(text: str, longest: int = 60) -> str:
    """A user's text on one line, cut short, with nothing in it that a terminal would act on."""
    shown = "".join(char if char.isprintable() else " " for char in text[:longest])
    return shown + "..." if len(text) > longest else shown


def label(cell: object) -> str:
    """A cell as a name, on one line."""
    return f"{cell:.15g}" if isinstance(cell, float) else " ".join(str(cell).replace("\ufeff", "").split())


def quoted(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else f"'{printable(str(cell))}'"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def money(amount: float, currency: str | None, decimals: int = 0) -> str:
    """An amount in a sentence.

    >>> money(-1234.5, "EUR", 2), money(1e6, None)
    ('EUR -1,234.50', '1,000,000')
    """
    return f"{currency or ''} {amount:z,.{decimals}f}".lstrip()


def in_currency(heading: str, currency: str | None) -> str:
    """The heading over amounts that are shown as bare numbers."""
    return f"{heading}, in {currency}" if currency else heading


def listed(names: Sequence[str], most: int = 250) -> str:
    """Names in full, so that any of them can be copied into a setting."""
    shown = ", ".join(printable(name, 200) for name in names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def when(moment: "np.datetime64") -> str:
    return str(moment).replace("T", " ")
