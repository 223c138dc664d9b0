"""Drawing a chart. Each reads a block of ChartData, whose first row names its series and their unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter import Workbook
from xlsxwriter.chart import Chart
from xlsxwriter.worksheet import Worksheet

from pyxl_garch.sheets.catalogue import CHART_DATA
from pyxl_garch.sheets.grid.layout import Panel
from templates.looks import GREY, NAVY, RULE

Options = dict[str, Any]

_SMALL = {"size": 9, "color": GREY}


def line(colour: str, width: float = 1.25, dash: str = "solid") -> Options:
    return {"line": {"color": colour, "width": width, "dash_type": dash}, "marker": {"type": "none"}}


def dots(colour: str, size: int) -> Options:
    marker = {"type": "circle", "size": size, "fill": {"color": colour}, "border": {"color": colour}}
    return {"line": {"none": True}, "marker": marker}


def bars(colour: str, gap: int = 60) -> Options:
    return {"fill": {"color": colour}, "gap": gap}


def linked_title(panel: Panel, row: int, fallback: str) -> Options:
    """An axis title that Excel reads from a cell. LibreOffice cannot, and shows the fallback in any unit."""
    return {"name": [panel.sheet, panel.top - 1 + row, panel.left - 1], "data": [fallback]}


@dataclass(frozen=True)
class Plot:
    """`series` maps a column of the block to its look. Bars and lines may share a chart."""

    title: str
    block: Panel
    series: Mapping[int, Options]
    x_title: str | Options = ""
    is_scatter: bool = False
    labels: int = 8
    unlisted: tuple[int, ...] = ()
    y_title: str | Options = ""
    y_format: str = ""
    x_format: str = ""
    # Or a volatility that hardly moves would be blown up to fill the chart.
    from_zero: bool = False
    # Without one, the title is still the chart's description for a screen reader.
    has_title: bool = True


@dataclass(frozen=True)
class Place:
    """From the top of row `top` for `rows` rows, across one of `parts` equal parts of these columns."""

    sheet: str
    top: int
    rows: int
    left: int
    right: int
    part: int = 0
    parts: int = 1
    row_pixels: int = 20


def add_chart(book: Workbook, sheet: Worksheet, widths: Sequence[float], plot: Plot, place: Place) -> None:
    """`widths` are those of the sheet's columns."""
    columns = widths[place.left - 1 : place.right]
    width = sum(int(7 * characters + 5) for characters in columns) // place.parts
    chart = _chart(book, plot)
    chart.set_size({"width": width - 6, "height": place.rows * place.row_pixels - 6})
    # Position 2 moves with its first cell and keeps its size, as wrapped text above it grows.
    options = {
        "x_offset": place.part * width + 1,
        "y_offset": 4,
        "object_position": 2,
        "description": plot.title,
    }
    sheet.insert_chart(place.top - 1, place.left - 1, chart, options)


def _axis_title(title: str | Options) -> Options:
    name = {"name": title} if isinstance(title, str) else title
    return {**name, "name_font": {**_SMALL, "bold": False}} if title else {}


def _chart(book: Workbook, plot: Plot) -> Chart:
    panel = plot.block
    points, left = (panel.height or 0) - 1, panel.left - 1
    layers: dict[str, Chart] = {}
    for column, look in plot.series.items():
        kind = "scatter" if plot.is_scatter else "column" if "fill" in look else "line"
        if kind not in layers:
            layers[kind] = book.add_chart(
                {"type": kind, **({"subtype": "straight_with_markers"} if plot.is_scatter else {})}
            )
        ranges = {
            "name": [CHART_DATA, 0, left + column],
            "categories": [CHART_DATA, 1, left, points, left],
            "values": [CHART_DATA, 1, left + column, points, left + column],
        }
        layers[kind].add_series({**ranges, **look})
    chart, *others = layers.values()
    for other in others:
        chart.combine(other)
    title = {"name": plot.title, "name_font": {"size": 11, "color": NAVY}}
    chart.set_title(title if plot.has_title else {"none": True})
    axis = {"num_font": _SMALL, "label_position": "low", "major_tick_mark": "none"}
    step = max(points // plot.labels, 1)
    x_axis: Options = {"major_gridlines": {"visible": False}, "line": {"color": RULE}}
    if plot.x_format:
        x_axis["num_format"] = plot.x_format
    if not plot.is_scatter:
        x_axis |= {"text_axis": True, "interval_unit": step, "interval_tick": step}
    chart.set_x_axis({**axis, **x_axis, **_axis_title(plot.x_title)})
    gridlines = {"visible": True, "line": {"color": RULE, "width": 0.5}}
    y_axis: Options = {"min": 0} if plot.from_zero else {}
    if plot.y_format:
        y_axis["num_format"] = plot.y_format
    chart.set_y_axis(
        {**axis, **y_axis, **_axis_title(plot.y_title), "major_gridlines": gridlines, "line": {"none": True}}
    )
    chart.set_legend({"position": "bottom", "font": _SMALL, "delete_series": list(plot.unlisted)})
    chart.set_chartarea({"border": {"color": RULE}})
    chart.show_hidden_data()
    return chart
