"""The program's folder: Python, the packages, the manual and the licences. It runs wherever it is put."""

import csv
import hashlib
import html
import io
import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from email import message_from_bytes
from importlib import metadata
from pathlib import Path, PurePosixPath

from markdown_it import MarkdownIt

from bootstrap import ROOT
from installer import pins

PACKAGES = Path("Lib", "site-packages")
# Of conda's files. Windows 10 and later have the api-ms-win-* libraries themselves.
_PYTHON_KEPT = re.compile(
    r"(python\w*|zlib|ucrtbase|vcruntime140(_1)?|msvcp140)\.(exe|dll)|DLLs/(?!_test|_tk|_ctypes_test|xx).*"
    r"|Lib/(?!(ensurepip|idlelib|lib2to3|pydoc_data|test|tkinter|turtledemo)/|.*__pycache__).*"
)
# Python's extensions find these beside themselves, as in python.org's build, and so need no PATH.
_PYTHON_LIBRARIES = re.compile(r"Library/bin/(ffi-|libbz2|libcrypto|libexpat|liblzma|libssl|sqlite3).*\.dll")
# Of the wheels' files: tests, what only a compiler or a type checker reads, pywin32's editor and web server,
# and xlwings PRO, whose licence is not an open one.
_NEVER_LOADED = re.compile(
    r"(.*/)?(tests?|[Dd]emos)/.*|.*\.(a|c|chm|cpp|f|f90|h|lib|pxd|pxi|pyi|pyx|whl)|[^/]*\.data/scripts/.*"
    r"|(adodbapi|isapi|pythonwin)/.*|xlwings/(pro/|xlwingslib|quickstart|addin/.*xlam).*"
)
_COMMAND = "from pyxl_garch.cli.main import main\n\nif __name__ == '__main__':\n    main()\n"
_PAGE = """<!doctype html><meta charset="utf-8"><title>{title}</title>
<style>
body {{ font: 16px/1.5 "Segoe UI", sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse }} img {{ max-width: 100% }}
td, th {{ border: 1px solid #ccc; padding: .3em .6em; text-align: left; vertical-align: top }}
code, pre {{ background: #f3f3f3 }} pre {{ padding: .6em; overflow-x: auto }}
</style>
{body}"""


def assemble(folder: Path, ours: Path, work: Path) -> None:
    """`ours` is pyxl_garch's wheel, and `work` a folder for what is fetched."""
    records = pins.fetch_python(work / "python")
    _add_python(folder, work / "python", records)
    wheels = pins.fetch_wheels(work / "wheels", ours)
    for wheel in wheels:
        unpack(wheel, folder / PACKAGES)
    _add_command(folder)
    _add_manual(folder / "manual")
    shutil.copyfile(Path(__file__).with_name("Install.cmd"), folder / "Install.cmd")
    _add_records(folder, records, wheels)


def unpack(wheel: Path, packages: Path) -> None:
    """xlwings' DLLs stay where its RECORD says, from where the set-up copies them to the environment."""
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(packages, [name for name in archive.namelist() if is_shipped(name)])


def is_shipped(member: str) -> bool:
    return ".dist-info/" in member or not (member.endswith("/") or _NEVER_LOADED.fullmatch(member))


def _add_python(folder: Path, fetched: Path, records: list[dict]) -> None:
    for record in records:
        for name in record["files"]:
            if _PYTHON_KEPT.fullmatch(name):
                _copy(fetched / name, folder / name)
            elif _PYTHON_LIBRARIES.fullmatch(name):
                _copy(fetched / name, folder / "DLLs" / PurePosixPath(name).name)
        licences = Path(record["link"]["source"], "info", "licenses")
        for file in licences.rglob("*"):
            if file.is_file() and file.suffix not in (".RTF", ".DOCX"):
                _copy(file, folder / "licences" / record["name"] / file.name)


def _add_command(folder: Path) -> None:
    """The launcher that pip would write, but for whichever python.exe lies beside it."""
    distlib = metadata.distribution("distlib")
    script = io.BytesIO()
    with zipfile.ZipFile(script, "w") as archive:
        archive.writestr(zipfile.ZipInfo("__main__.py"), _COMMAND)
    launcher = Path(distlib.locate_file("distlib/t64.exe")).read_bytes()
    (folder / "pyxl-garch.exe").write_bytes(launcher + b"#!<launcher_dir>\\python.exe\n" + script.getvalue())
    for file in distlib.files:
        if file.name.startswith("LICENSE"):
            _copy(Path(file.locate()), folder / "licences" / "distlib" / file.name)


def _add_manual(folder: Path) -> None:
    """As web pages, since Windows has no program that shows Markdown."""
    shutil.copytree(ROOT / "docs" / "images", folder / "docs" / "images")
    shutil.copyfile(ROOT / "LICENSE", folder / "LICENSE")
    for page in ROOT / "README.md", ROOT / "NOTICES.md", *(ROOT / "docs").glob("*.md"):
        target = folder / page.relative_to(ROOT).with_suffix(".html")
        target.write_text(web_page(page.read_text(encoding="utf-8")), encoding="utf-8")


def web_page(markdown: str) -> str:
    """Links between pages keep working, since headings get the anchors that GitHub gives them."""

    def anchored(heading: re.Match[str]) -> str:
        words = html.unescape(re.sub(r"<[^>]*>", "", heading[2]))
        anchor = re.sub(r"[^\w -]", "", words).lower().replace(" ", "-")
        return f'<{heading[1]} id="{anchor}">{heading[2]}</{heading[1]}>'

    body = re.sub(r"<(h\d)>(.*?)</\1>", anchored, MarkdownIt("commonmark").enable("table").render(markdown))
    body = re.sub(r'(href="[^":#]*)\.md\b', r"\1.html", body)
    return _PAGE.format(title=html.escape(markdown.splitlines()[0].lstrip("# ")), body=body)


def _add_records(folder: Path, records: list[dict], wheels: list[Path]) -> None:
    """For IT: what the parts are, and the hash of each program, by which a policy can allow it."""
    parts = [(item["name"], item["version"], item["license"], item["fn"], item["sha256"]) for item in records]
    parts += _wheel_parts(folder, wheels)
    _write_table(folder / "contents.csv", ("Name", "Version", "Licence", "File", "SHA-256"), parts)
    programs = (file for file in sorted(folder.rglob("*")) if file.suffix in (".exe", ".dll", ".pyd"))
    hashes = ((str(file.relative_to(folder)).replace("/", "\\"), _sha256(file)) for file in programs)
    _write_table(folder / "programs.csv", ("File", "SHA-256"), hashes)


def _wheel_parts(folder: Path, wheels: list[Path]) -> Iterator[tuple[str, ...]]:
    for wheel in wheels:
        info = folder / PACKAGES / ("-".join(wheel.name.split("-")[:2]) + ".dist-info")
        about = message_from_bytes((info / "METADATA").read_bytes())
        classified = [line for line in about.get_all("Classifier", ()) if line.startswith("License ::")]
        stated = about["License-Expression"] or " ".join(line.split(" :: ")[-1] for line in classified)
        licence = stated or str(about["License"] or f"see {info.name}").splitlines()[0]
        yield about["Name"], about["Version"], licence, wheel.name, _sha256(wheel)


def _write_table(path: Path, headings: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headings, *rows])


def _sha256(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
