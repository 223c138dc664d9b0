"""A workbook's zip: its parts, their relationships, and a copy with some parts replaced."""

import io
import posixpath
import re
import zipfile
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import IO, Any, NamedTuple
from urllib.parse import unquote
from xml.parsers import expat

from lxml import etree

from pyxl_garch.errors import WorkbookError
from pyxl_garch.series.base.limits import MAX_UNZIPPED_BYTES, check_zip

CONTENT_TYPES = "[Content_Types].xml"
CHUNK = 1 << 20
# Three times as fast as the default level, for a file a sixth larger.
_COMPRESSION_LEVEL = 1
_CHUNKS_WAITING = 12
_FORMULA_TAG = re.compile(rb"f(?<=[<:]f)[\s/>]")
_ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError)


class DamageError(Exception):
    """Part of the file makes no sense. The message says which, and `damaged` words it for the user."""


def damaged(name: str, cause: object) -> WorkbookError:
    return WorkbookError(
        f"{name} is damaged ({cause}). Restore it from a backup, or try Excel's Open and Repair."
    )


class _Scan(NamedTuple):
    is_plain: bool
    has_formula_tag: bool


class Relationship(NamedTuple):
    id: str
    kind: str
    part: str


def parse(xml: bytes | str) -> Any:
    parser = etree.XMLParser(
        resolve_entities=False, remove_comments=True, remove_pis=True, no_network=True, huge_tree=True
    )
    try:
        return etree.fromstring(xml, parser)
    except etree.XMLSyntaxError as fault:
        raise DamageError(f"bad XML: {fault.msg}") from None


def serialise(root: Any) -> bytes:
    return bytes(etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True))


def relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", name + ".rels")


class Package:
    """Parts are named as in the zip. Relationships may spell them in another case."""

    def __init__(self, data: bytes, name: str) -> None:
        self.data = data
        self._name = name
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _ZIP_FAULTS:
            raise DamageError("its zip is cut short or garbled") from None
        check_zip(self._zip, name, WorkbookError)
        self.entries = self._zip.infolist()
        self._names = {_key(entry.filename): entry.filename for entry in self.entries}
        if len(self._names) < len(self.entries):
            raise DamageError("two of its parts have the same name")
        self._scans: dict[str, _Scan] = {}
        # By part and first row: the height and length of each run of like rows that a reader has found.
        self.run_sizes: dict[str, dict[int, tuple[int, int]]] = {}

    def find(self, part: str) -> str | None:
        return self._names.get(_key(part))

    def chunks(self, part: str) -> Iterator[bytes]:
        name = self.find(part)
        if name is None:
            raise DamageError(f"{part} is missing")
        try:
            with self._zip.open(name) as stream:
                while chunk := stream.read(CHUNK):
                    yield chunk
        except _ZIP_FAULTS:
            raise DamageError(f"{part} cannot be unpacked") from None

    def read(self, part: str) -> bytes:
        return b"".join(self.chunks(part))

    def xml(self, part: str) -> Any:
        self.is_plain(part)
        return parse(self.read(part))

    def verify(self) -> None:
        """Test every part's checksum, and the XML of the workbook's own parts."""
        for entry in self.entries:
            if entry.filename.startswith("xl/") and entry.filename.endswith((".xml", ".rels")):
                self.is_plain(entry.filename)
            else:
                for _ in self.chunks(entry.filename):
                    pass

    def is_plain(self, part: str) -> bool:
        """Whether a part is UTF-8 in which every < starts a tag. Bad XML is an error."""
        return self._scanned(part).is_plain

    def may_have_formulas(self, part: str) -> bool:
        return self._scanned(part).has_formula_tag or not self.is_plain(part)

    def _scanned(self, part: str) -> _Scan:
        if part not in self._scans:
            self._scans[part] = _scan(part, self.chunks(part))
        return self._scans[part]

    def relationships(self, part: str) -> list[Relationship]:
        """What a part points to inside the package. The part "" is the package itself."""
        name = self.find(relationships_part(part))
        return self.resolved(part, self.xml(name)) if name else []

    def resolved(self, part: str, links: Any) -> list[Relationship]:
        """The XML of a part's relationships, with each target as a part's name."""
        found = []
        for link in links:
            if link.get("TargetMode") != "External":
                path = posixpath.join("/", posixpath.dirname(part), link.get("Target", ""))
                target = posixpath.normpath(path).lstrip("/")
                kind = link.get("Type", "").rpartition("/")[2]
                found.append(Relationship(link.get("Id", ""), kind, self.find(target) or target))
        return found

    def replaced(self, parts: Mapping[str, Iterable[bytes] | None]) -> "Package":
        """A copy with these parts written, or left out where None. The same input gives the same bytes."""
        changes = {self.find(part) or part: content for part, content in parts.items()}
        buffer = io.BytesIO()
        room = MAX_UNZIPPED_BYTES
        with (
            zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION_LEVEL) as copy,
            _Packer(copy) as packer,
        ):
            for name in dict.fromkeys([*self._names.values(), *changes]):
                content = changes.get(name, self.chunks(name))
                if content is not None:
                    packer.write(name, b"")
                    for chunk in content:
                        room -= len(chunk)
                        if room < 0:
                            raise self._too_large()
                        packer.write(name, chunk)
        return Package(buffer.getvalue(), self._name)

    def _too_large(self) -> WorkbookError:
        return WorkbookError(
            f"{self._name} would hold more than {MAX_UNZIPPED_BYTES / 1e9:g} GB of cells. "
            "Use fewer rows or a model of lower order."
        )


class _Packer:
    """Compresses in another thread, while this one makes the next part. Parts come one after another."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive, self._thread = archive, ThreadPoolExecutor(1)
        self._waiting: deque[Future[None]] = deque()
        self._name = ""
        self._stream: IO[bytes] = io.BytesIO()

    def __enter__(self) -> "_Packer":
        return self

    def __exit__(self, *_: object) -> None:
        self._thread.shutdown()
        self._stream.close()
        for each in self._waiting:
            each.result()

    def write(self, name: str, chunk: bytes) -> None:
        if len(self._waiting) == _CHUNKS_WAITING:
            self._waiting.popleft().result()
        self._waiting.append(self._thread.submit(self._pack, name, chunk))

    def _pack(self, name: str, chunk: bytes) -> None:
        if name != self._name:
            self._stream.close()
            self._name, self._stream = name, self._archive.open(name, "w")
        self._stream.write(chunk)


def content_type(package: Package, part: str) -> str:
    types = package.xml(CONTENT_TYPES)
    own = [kind for kind in types if package.find(kind.get("PartName", "").lstrip("/")) == part]
    general = [kind for kind in types if kind.get("Extension") == part.rpartition(".")[2]]
    return next((str(kind.get("ContentType", "")) for kind in own + general), "")


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lower()


def _scan(part: str, chunks: Iterable[bytes]) -> _Scan:
    oddities: list[object] = []
    has_formula_tag, edge = False, b""

    def note(*what: object) -> None:
        oddities.append(what)

    def declaration(_version: str, encoding: str | None, _standalone: int) -> None:
        if encoding and encoding.lower() != "utf-8":
            note(encoding)

    def doctype(*_: object) -> None:
        raise DamageError(f"{part} declares a document type")

    parser = expat.ParserCreate()
    parser.CommentHandler = parser.StartCdataSectionHandler = parser.ProcessingInstructionHandler = note
    parser.XmlDeclHandler = declaration
    parser.StartDoctypeDeclHandler = doctype
    try:
        for chunk in chunks:
            if b"\0" in chunk[:4]:
                note("UTF-16")
            parser.Parse(chunk, False)
            has_formula_tag = has_formula_tag or any(map(_FORMULA_TAG.search, (edge + chunk[:2], chunk)))
            edge = chunk[-2:]
        parser.Parse(b"", True)
    except (expat.ExpatError, ValueError, LookupError):
        raise DamageError(f"{part} is not sound XML") from None
    return _Scan(not oddities, has_formula_tag)
