"""The blank template of each released format, upgraded, is the installed template. openpyxl is the judge."""

import io
import warnings

import openpyxl
import pytest
from pyopenvba import ExcelFile

from pyxl_garch.excel.base.resources import template_bytes
from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.upgrade.merge import merge
from pyxl_garch.excel.upgrade.parts import Parts
from pyxl_garch.excel.upgrade.template import Template
from pyxl_garch.run.settings import SETTINGS as DECLARED
from pyxl_garch.sheets.catalogue import ALL, FORMAT_VERSION, SETTINGS
from pyxl_garch.sheets.inputs.settings import SettingsSheet
from tests.support.packages import audit, parts_of
from tests.support.workbooks import NOW


def loaded(data):
    with warnings.catch_warnings(action="ignore"):
        return openpyxl.load_workbook(io.BytesIO(data))


@pytest.fixture(scope="module", params=[pytest.param(1, marks=pytest.mark.slow), 2])
def version(request):
    return request.param


@pytest.fixture(scope="module")
def upgraded(version):
    book = Template(version, macros=True).book
    assert merge(book, NOW).warnings == ()
    return book


@pytest.fixture(scope="module")
def both(upgraded):
    return loaded(upgraded.to_bytes()), loaded(template_bytes(macros=True))


def look(styled):
    """Equal for the same style in two workbooks."""
    parts = (styled.font, styled.fill, styled.border, styled.alignment, styled.protection)
    return styled.number_format, *(hash(part._StyleProxy__target) for part in parts)


def columns(sheet):
    spans = sheet.column_dimensions.values()
    return {at: span for span in spans for at in range(span.min, min(span.max, 300) + 1)}


def rules(sheet):
    return sorted(
        (rule.priority, str(group.sqref), rule.formula, rule.stopIfTrue, repr(conditional_look(rule.dxf)))
        for group in sheet.conditional_formatting
        for rule in group.rules
    )


def conditional_look(style):
    return style and (style.font, style.fill, style.border, style.numFmt and style.numFmt.formatCode)


def validation(sheet, address):
    found = [rule for rule in sheet.data_validations.dataValidation if address in rule.sqref]
    return [(rule.type, rule.formula1, rule.formula2, rule.error) for rule in found]


def charts(sheet):
    return [(repr(c.anchor._from), repr(c.anchor.to), repr(c.title), repr(c.series)) for c in sheet._charts]


@pytest.mark.parametrize("name", [*(name for name in ALL if name != SETTINGS), "xlwings.conf"])
def test_each_sheet_is_as_in_a_new_workbook(both, name):
    got, wanted = (workbook[name] for workbook in both)
    filled = [{at: cell.value for at, cell in s._cells.items() if cell.value} for s in (got, wanted)]
    assert filled[0] == filled[1] or (name == "xlwings.conf" and set(got.values) == set(wanted.values))
    styled = [at for at, cell in wanted._cells.items() if cell.has_style]
    shown = {at: got._cells.get(at) or columns(got).get(at[1]) or got.cell(*at) for at in styled}
    assert [at for at in styled if look(shown[at]) != look(wanted.cell(*at))] == []
    for aspect in (
        lambda s: {at: (span.width, span.hidden, look(span)) for at, span in columns(s).items()},
        lambda s: {at: (row.ht, row.hidden) for at, row in s.row_dimensions.items() if row.ht or row.hidden},
        lambda s: sorted((str(rule.sqref), rule.formula1) for rule in s.data_validations.dataValidation),
        lambda s: (s.page_setup, s.page_margins, s.print_options, str(s.oddFooter), s.row_breaks),
        lambda s: (s.print_area, s.print_titles, s.sheet_properties.pageSetUpPr, s.sheet_properties.tabColor),
        lambda s: (s.views, s.merged_cells.ranges, list(s.tables)),
        lambda s: {key: name.value for key, name in s.defined_names.items()},
        rules,
        charts,
    ):
        assert aspect(got) == aspect(wanted)


def test_the_tabs_names_and_macros_are_those_of_a_new_workbook(both, upgraded, tmp_path):
    got, wanted = ({key: (n.value, n.hidden) for key, n in book.defined_names.items()} for book in both)
    assert got == wanted and both[0].sheetnames == both[1].sheetnames
    modules = []
    for data in upgraded.to_bytes(), template_bytes(macros=True):
        (tmp_path / "book.xlsm").write_bytes(data)
        with ExcelFile(tmp_path / "book.xlsm") as file:
            assert file.validate() == []
            modules.append(file.vba_modules())
    assert modules[0] == modules[1]
    code_names = [sheet.sheet_properties.codeName for sheet in both[0]]
    assert sorted(code_names) == sorted(name for name in modules[0] if name.startswith("Sheet"))
    project = parts_of(upgraded)["xl/vbaProject.bin"]
    assert b"Class=Sheet" not in project and f"Document=Sheet{len(code_names)}/".encode() in project
    (tmp_path / "book.xlsm").write_bytes(upgraded.to_bytes())
    assert audit(tmp_path / "book.xlsm") == set()


def test_settings_keeps_its_rows_and_gains_those_that_change_no_figure(both, upgraded, version):
    released = Template(version, macros=True).book.values(SETTINGS)
    rows = upgraded.values(SETTINGS)
    assert [row[:2] for row in rows[: len(released)]] == [row[:2] for row in released]
    sheet = SettingsSheet(rows)
    assert all(map(sheet.has_row, DECLARED.values()))
    assert sheet.read() == SettingsSheet(released, version).read()
    assert (sheet.read().headline == "model") == (version == 1)
    got, wanted = ({cell.value: cell.offset(column=1) for cell in book[SETTINGS]["A"]} for book in both)
    for label in (label for setting in DECLARED.values() for label in setting.labels):
        a, b = got[label], wanted[label]
        assert validation(a.parent, a.coordinate) == validation(b.parent, b.coordinate), label
        assert a.offset(column=1).value == b.offset(column=1).value


def with_project(tmp_path, edit):
    path = tmp_path / "book.xlsm"
    path.write_bytes(Template(1, macros=True).book.to_bytes())
    with ExcelFile(path) as file:
        edit(file)
        file.save()
    return FileBook.open(path)


@pytest.mark.parametrize(
    ("line", "is_lost"), [("KillPy", True), ('RunPython "KillPy"', False), ("Dim sql\r\nsql = 1", False)]
)
def test_a_routine_of_xlwings_that_the_user_calls_is_not_taken_away(tmp_path, line, is_lost):
    code = f"Sub Mine()\r\n{line}\r\nEnd Sub\r\n"
    book = with_project(tmp_path, lambda file: file.vba_project().add_module("Own", code))
    assert ["calls xlwings' KillPy" in text for text in merge(book, NOW).warnings] == (
        [True] if is_lost else []
    )


def test_a_users_auto_open_stays_the_only_one(tmp_path):
    book = with_project(
        tmp_path, lambda f: f.vba_project().add_module("Mine", "Sub auto_open()\r\nEnd Sub\r\n")
    )
    assert merge(book, NOW).warnings == ()
    book.save(tmp_path / "book.xlsm")
    with ExcelFile(tmp_path / "book.xlsm") as file:
        assert [name for name, code in file.vba_modules().items() if "sub auto_open" in code.lower()] == [
            "Mine"
        ]


def test_a_signed_project_keeps_its_bytes():
    book = Template(1, macros=True).book
    parts = Parts(book.package)
    signature = parts.add(
        "xl/vbaProjectSignature.bin", b"signed", "application/vnd.ms-office.vbaProjectSignature"
    )
    parts.link("xl/vbaProject.bin", "vbaProjectSignature", signature)
    book.replace_parts(parts.changes())
    project, conf = book.package.read("xl/vbaProject.bin"), book.values("xlwings.conf")
    (warning,) = merge(book, NOW).warnings
    assert "is signed" in warning and book.sheet_names() == [*ALL, "xlwings.conf"]
    assert (book.package.read("xl/vbaProject.bin"), book.values("xlwings.conf")) == (project, conf)


def test_styles_do_not_pile_up_and_nothing_is_left_to_merge(upgraded, version):
    ours, released, fresh = (
        book.package.xml("xl/styles.xml")
        for book in (
            upgraded,
            Template(version, macros=True).book,
            Template(FORMAT_VERSION, macros=True).book,
        )
    )
    for kind in ("fonts", "fills", "borders", "cellXfs", "dxfs"):
        sizes = [len(styles.find("{*}" + kind)) for styles in (ours, released, fresh)]
        assert int(ours.find("{*}" + kind).get("count")) == sizes[0] < sizes[1] + sizes[2] - 1
    assert not merge(upgraded, NOW).is_changed
    charted = [sum("charts/chart" in part for part in parts_of(b)) for b in (upgraded, template_bytes(True))]
    assert charted[0] == charted[1]
