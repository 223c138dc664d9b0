"""One cell of text as a number or a gap."""

import math
import re
from typing import NamedTuple

from pyxl_garch.series.base.vocabulary import CURRENCIES, GAPS, fold

_CURRENCY = (
    rf"(?:[A-Z]{{0,3}}[$¢£¤¥\u20a0-\u20bf]|(?i:{'|'.join(sorted(CURRENCIES))})"
    r"|(?:kr|Rs|Rp|S?Fr|Bs|S/|руб)\.?|zł|Kč|Ft|RM|TL|[Rp円元원฿])"
)
_NUMBER = re.compile(
    rf"""(?P<before>[-+(\s]*)(?P<unit>{_CURRENCY})?(?P<inner>[-+(\s]*)
    (?P<digits>[.,]?[0-9](?:[0-9.,'\ ]*[0-9])?[.,]?)(?:[eE](?P<exponent>[-+]?[0-9]{{1,3}}))?
    \s*(?P<scale>[%KMB])?(?P<closing>\)?)\s*(?P<last_unit>{_CURRENCY}|%)?(?P<after>[-)\s]*)""",
    re.VERBOSE,
)
_POWERS = {None: 0, "%": -2, "K": 3, "M": 6, "B": 9}
_PLAIN = str.maketrans("−–—‐‑’\u00a0\u202f\u2009", "-----'   ", "\u200b\u200e\u200f\ufeff\u202a\u202c")
# The full-width forms of East Asian keyboards.
_PLAIN |= {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# Groups of three, or the lakhs and crores of India.
_GROUPED = r"[1-9][0-9]{{0,2}}(?:(?:[{0}][0-9]{{3}})+|(?:,[0-9]{{2}})+[{0}][0-9]{{3}})"
_DIGITS = {
    mark: re.compile(rf"({_GROUPED.format(others)}|[0-9]*)(?:[{mark}]([0-9]*))?")
    for mark, others in ((".", ",' "), (",", ".' "))
}
_NOT_BARE = {
    mark: re.compile(
        rf"(?m)^(?!-?(?:[0-9]++|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})++)(?:[{mark}][0-9]++)?(?:[eE][-+]?[0-9]{{1,3}})?$).*"
    )
    for mark, other in (".,", ",.")
}
_ERROR = re.compile(r"#(?:n/?[avd]\b.*|[¡¿]?[\w/]+[!?]|getting_data)|\$\$er:.*|err:\d+|@na")
_EVENT = re.compile(r"[\d.,:/$ ]+(?:dividend[oe]?s?|(?:stock )?splits?|capital gains?)")


class Written(NamedTuple):
    """A number's parts, before the decimal mark is known."""

    sign: str
    digits: str
    exponent: int
    scale: str | None
    currency: str | None

    def value(self, mark: str) -> float | None:
        """None when the digits cannot have that decimal mark."""
        match = _DIGITS[mark].fullmatch(self.digits)
        if not match:
            return None
        whole = match[1] if match[1].isdigit() else re.sub(r"\D", "", match[1])
        return float(f"{self.sign}{whole}.{match[2] or 0}e{self.exponent + _POWERS[self.scale]}")

    @property
    def marks(self) -> str:
        """The decimal marks under which this is a number."""
        return "".join(mark for mark, pattern in _DIGITS.items() if pattern.fullmatch(self.digits))


def plain(text: str) -> str:
    """Without typographic signs and spaces, or the wrapping that keeps a cell as text in Excel."""
    text = (text if text.isascii() else text.translate(_PLAIN)).strip()
    return text.removeprefix("=").strip("\"' ") if text.startswith(('="', '"', "'")) else text


def split_number(text: str) -> Written | None:
    match = _NUMBER.fullmatch(plain(text)) if len(text) < 80 else None
    if not match:
        return None
    signs = "".join((match["before"] + match["inner"] + match["closing"] + match["after"]).split())
    if signs not in ("", "+", "-", "()", "(-)", "(+)"):
        return None
    percent = match["last_unit"] == "%"
    return Written(
        sign="-" if "-" in signs or signs == "()" else "",
        digits=match["digits"],
        exponent=int(match["exponent"] or 0),
        scale="%" if percent else match["scale"],
        currency=match["unit"] or (None if percent else match["last_unit"]),
    )


def bare_values(texts: list[str], mark: str) -> list[float]:
    """The quick way, for many cells at once. NaN for any that has more than digits, marks and a minus."""
    joined = "\n".join(texts)
    if joined.count("\n") != len(texts) - 1:
        return [math.nan] * len(texts)
    joined = _NOT_BARE[mark].sub("nan", joined).replace("," if mark == "." else ".", "").replace(",", ".")
    return list(map(float, joined.split("\n")))


def is_gap(text: str) -> bool:
    """Whether text stands for no price: a dash, N/A, an Excel error, or a dividend among the prices."""
    folded = fold(plain(text[:80]))
    letters = re.sub(r"[-./\s<>()\[\]\\_:$€£…]", "", folded)
    return not letters or letters in GAPS or bool(_ERROR.fullmatch(folded) or _EVENT.fullmatch(folded))
