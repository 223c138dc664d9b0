"""The Downloads sheet. Fetched prices are kept apart from Data, so they never overwrite what was pasted."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from pyxl_garch.run.settings import Settings
from pyxl_garch.sheets.grid.cells import Value

LABELS = ("Asked for", "Source", "Fetched (UTC)", "Not found")
# The prices' own headings are in this row.
HEADING_ROW = len(LABELS) + 2


def request_of(settings: Settings) -> str:
    return f"{settings.ticker}, from {settings.start or 'the first date'} to {settings.end or 'the last'}"


def prices_alone(rows: Sequence[Sequence[Value]]) -> list[Sequence[Value]]:
    """The sheet without its preamble. The prices keep their rows, so that messages name the right cells."""
    return [*[[]] * (HEADING_ROW - 1), *rows[HEADING_ROW - 1 :]]


@dataclass(frozen=True)
class Stored:
    request: str
    source: str
    time: str
    failures: Mapping[str, str]
    table: Sequence[Sequence[Value]]

    @classmethod
    def read(cls, rows: Sequence[Sequence[Value]]) -> "Stored | None":
        if len(rows) <= HEADING_ROW or len(rows[0]) < 2:
            return None
        request, source, time = (str(row[1]) for row in rows[:3])
        failures = (str(cell).partition(": ") for cell in rows[3][1:] if cell)
        return cls(request, source, time, {name: why for name, _, why in failures}, rows[HEADING_ROW - 1 :])

    @property
    def rows(self) -> list[Sequence[Value]]:
        """The whole sheet."""
        failures = [f"{name}: {why}" for name, why in self.failures.items()]
        about = zip(LABELS, ([self.request], [self.source], [self.time], failures), strict=True)
        return [*([label, *cells] for label, cells in about), [], *self.table]

    @property
    def note(self) -> str:
        return f"Prices from {self.source}, fetched {self.time} UTC."
