"""Our VBA modules and the xlwings.conf sheet. The user's modules, forms and sheet code are not touched."""

import re
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from pyopenvba import ExcelFile, PyOpenVBAError, VBAModuleKind

from pyxl_garch.excel.headless.book import FileBook
from pyxl_garch.excel.headless.sheet_xml import SheetXml
from pyxl_garch.excel.install.wiring import CONF_SHEET
from pyxl_garch.excel.upgrade.labels import Edit, edit
from pyxl_garch.excel.upgrade.parts import Parts
from pyxl_garch.excel.upgrade.template import Template

_PROJECT = "vbaProject"
_AUTO_OPEN = re.compile(r"^\s*(?:public\s+|private\s+)?sub\s+auto_open\b", re.IGNORECASE | re.MULTILINE)
# Excel's editor tidies the case, spacing and punctuation of code, and LibreOffice its attributes and options.
_NOT_CODE = re.compile(r"^(?:rem )?(?:attribute|option) .*$|[\s():#]", re.MULTILINE)
_ROUTINE = re.compile(r"(?m)^(?:Public |Private )?(?:Sub|Function) (\w+)")
_TEXT_OR_COMMENT = re.compile(r"\".*?\"|'.*")


@dataclass(frozen=True)
class MacroChanges:
    """`code_names` are those of the added sheets, and `note` says why the macros were left as they are."""

    code_names: dict[str, str] = field(default_factory=dict)
    note: str = ""


class _Module(NamedTuple):
    """`code` is the source without what an editor may respell."""

    is_class: bool
    code: str


class _Project(ExcelFile):  # type: ignore[misc]
    def add_afresh(self, name: str, source: str, is_class: bool) -> None:
        """In place of any of that name: LibreOffice saves a class without its header or its declaration."""
        project = self.vba_project()
        if name in self.module_names():
            project.delete_module(name)
        project.add_module(name, source, kind=VBAModuleKind.other if is_class else VBAModuleKind.standard)
        project.pending_adds.add(name)

    def add_sheet_module(self, name: str, source: str) -> None:
        self.vba_project().add_module(name, source, kind=VBAModuleKind.other)
        # pyopenvba has no argument for this, and would declare the module as a class.
        self._document_names.add(name.casefold())


def has_our_macros(book: FileBook) -> bool:
    """A workbook that was built without them may have been given macros of the user's own."""
    if book.index.part_of(_PROJECT) is None:
        return False
    if CONF_SHEET in book.sheet_names():
        return True
    try:
        with _opened(book) as project:
            return "xlwings" in project.module_names()
    except PyOpenVBAError:
        return False


def merge_macros(
    parts: Parts, book: FileBook, older: Sequence[Template], new: Template, added: Sequence[str]
) -> MacroChanges:
    """Our modules call one another, so all are replaced or none. Each of the `added` sheets gets a module.

    `older` are the templates of every earlier format: an earlier upgrade may have had to leave their macros.
    """
    part, documents = book.index.part_of(_PROJECT) or _PROJECT, _code_names(new.book)
    try:
        with _opened(book) as project, _opened(new.book) as current:
            own, now = _modules(project), _modules(current)
            if documents[""] in own:
                _bind_workbook(parts.tree(book.index.part), documents[""])
            stale = [
                name
                for name in now
                if name not in documents.values()
                and own.get(name) != now[name]
                and not _would_open_twice(project, current, name)
            ]
            released = {*_code(now), *(pair for template in older for pair in _released_code(template))}
            edited = [name for name, code in _code(own) if name in stale and (name, code) not in released]
            if obstacle := _obstacle(project, bool(parts.links(part)), edited) or _lost_call(
                project, current
            ):
                return MacroChanges(note=_left(obstacle) if stale else "")
            for name in stale:
                if name in own and own[name].is_class == now[name].is_class:
                    project.set_module(name, current.get_module(name))
                else:
                    project.add_afresh(name, current.get_module(name), now[name].is_class)
            taken = {name.casefold() for name in (*own, *_code_names(book).values())}
            free = (name for number in count(1) if (name := f"Sheet{number}").casefold() not in taken)
            code_names = dict(zip(added, free, strict=False))
            for sheet, name in code_names.items():
                source = current.get_module(documents[sheet]).replace(f'"{documents[sheet]}"', f'"{name}"')
                project.add_sheet_module(name, source)
            if stale or added:
                parts.write(part, _saved(project))
            return MacroChanges(code_names)
    except PyOpenVBAError as fault:
        return MacroChanges(note=_left(f"the VBA project cannot be read ({fault}). Save it once in Excel"))


def _bind_workbook(workbook: Any, code_name: str) -> None:
    """LibreOffice may save a workbook without its code name, and ThisWorkbook then means nothing."""
    for properties in workbook.iterfind("{*}workbookPr"):
        properties.set("codeName", properties.get("codeName", code_name))


def conf_edits(book: FileBook, older: Sequence[Template], new: Template) -> Iterator[Edit]:
    """Missing keys are added, and a value that the user has changed stays."""
    own, now = _conf(book), _conf(new.book)
    released = {(key, value) for template in older for key, (_, value) in _conf(template.book).items()}
    # xlwings stops reading at the first empty row.
    free = (row for row in count(1) if row not in {row for row, _ in own.values()})
    for key, (_, value) in now.items():
        if key not in own:
            row = next(free)
            yield from (edit(CONF_SHEET, row, 1, key), edit(CONF_SHEET, row, 2, value))
        elif own[key][1] != value and (key, own[key][1]) in released:
            yield edit(CONF_SHEET, own[key][0], 2, value)


def _conf(book: FileBook) -> dict[str, tuple[int, str]]:
    """Each key's row and value."""
    rows = enumerate(([*row, None] for row in book.values(CONF_SHEET)), 1)
    return {str(row[0]).upper(): (at, "" if row[1] is None else str(row[1])) for at, row in rows if row[0]}


def _would_open_twice(project: ExcelFile, current: ExcelFile, name: str) -> bool:
    """Excel runs one Auto_Open, and the user's comes first. Ours only gives the functions their help."""
    others = (source for other, source in project.vba_modules().items() if other != name)
    return bool(_AUTO_OPEN.search(current.get_module(name))) and any(map(_AUTO_OPEN.search, others))


def _obstacle(project: ExcelFile, has_signature_part: bool, edited: Sequence[str]) -> str:
    protection = project.vba_project().protection
    if has_signature_part or project.vba_signature().present:
        return "the VBA project is signed. Remove the signature (Tools > Digital Signature in the VBA editor)"
    if protection and protection.has_password:
        return "the VBA project has a password. Remove it (Tools > VBAProject Properties in the VBA editor)"
    if edited:
        return (
            f"the module {' and '.join(edited)} is not as it was released. "
            "Move your code to a module of your own and remove that one"
        )
    return ""


def _lost_call(project: ExcelFile, current: ExcelFile) -> str:
    """Earlier releases embedded the whole of xlwings' module, and a user's code may call any of it."""
    before, now = project.vba_modules(), current.vba_modules()
    theirs = "\n".join(_TEXT_OR_COMMENT.sub("", code) for name, code in before.items() if name not in now)
    declared = {name.casefold() for name in _ROUTINE.findall(f"{now['xlwings']}\n{theirs}")}
    for name in _ROUTINE.findall(before.get("xlwings", "")):
        # As a statement or with brackets, and so not a variable, of which `sql` is a common one.
        call = rf"(?im)(^\s*|\b(call|then|else) +|xlwings\.){name}\b(?! *=)|(?<![\w.]){name}\("
        if name.casefold() not in declared and re.search(call, theirs):
            return f"your own code calls xlwings' {name}, which the new macros lack. Copy it to your module"
    return ""


def _left(obstacle: str) -> str:
    return f"The macros still work, but were not renewed: {obstacle}, and run the upgrade again."


def _modules(project: ExcelFile) -> dict[str, _Module]:
    return {
        name: _Module("Attribute VB_Base" in source, _NOT_CODE.sub("", source.casefold()))
        for name, source in project.vba_modules().items()
    }


def _code(modules: dict[str, _Module]) -> list[tuple[str, str]]:
    return [(name, module.code) for name, module in modules.items()]


def _released_code(template: Template) -> list[tuple[str, str]]:
    with _opened(template.book) as project:
        return _code(_modules(project))


def _code_names(book: FileBook) -> dict[str, str]:
    """By sheet, with the workbook's own under the empty name."""
    roots = {sheet: SheetXml(book.package, part).layout() for sheet, part in book.index.worksheets.items()}
    roots[""] = book.package.xml(book.index.part)
    return {
        sheet: named.get("codeName")
        for sheet, root in roots.items()
        for named in root.iterfind("*[@codeName]")
    }


@contextmanager
def _opened(book: FileBook) -> Iterator[_Project]:
    """pyopenvba works on files, so it is given one that holds the project alone."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "project.xlsm"
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("xl/vbaProject.bin", book.package.read(book.index.part_of(_PROJECT) or _PROJECT))
        with _Project(path) as project:
            yield project


def _saved(project: ExcelFile) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "project.xlsm"
        project.save(path)
        with ExcelFile(path) as saved:
            return bytes(saved.vba_project_bytes())
