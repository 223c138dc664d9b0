"""Random formulas over awkward cells, in the functions that our calculator knows."""

import datetime as dt

# The sheet Cells: rising numbers, unsorted ones with gaps and text, dates, and names.
CELLS = [
    [-3, 0.1, dt.date(2023, 12, 29), "alpha"],
    [0, None, dt.date(2024, 1, 31), "Beta"],
    [1, "text", dt.date(2024, 2, 29), "BETA"],
    [2.5, 1e15, dt.date(2024, 3, 9), None],
    [2.5, -2.675, dt.date(2024, 3, 11), "a-b"],
    [7, 2, dt.date(2024, 12, 31), "é"],
    [1000, 1e-9, dt.date(2025, 6, 1), "zulu"],
]
_NUMBERS = (0, 1, 2, 3, 7, 30, -1, -2, 0.1, 0.2, 0.3, 0.5, 2.5, -2.5, 1.005, 2.675, 1250, 1e15, 1e308, 1e-20)
_RANGES = [f"Cells!{each}" for each in ("A1:A7", "A:A", "B1:B7", "B:B", "A2:B5", "A3:B3", "C1:C7", "D1:D7")]
# {n} is a number, {c} a count, {d} a date, {t} a text, {b} a condition, {r} a range and {x} anything.
_FORMS = {
    "n": """{n}+{n} {n}-{n} {n}*{n} {n}/{n} ({n}+{n})*{n} ({n})^{c} ({n})^({n}) -({n}) ({n})% -{c}^2 ABS({n})
        EXP({n}) LN({n}) SQRT({n}) ROUND({n},{c}) SUM({r},{n}) AVERAGE({r}) MAX({r},{n}) MIN({r}) COUNT({r})
        COUNTA({r}) IF({b},{n},{n}) IFERROR({n},{n}) IFERROR({x},{n}) INDEX({r},{c}) INDEX({r},{c},{c})
        MATCH({x},{r},0) MATCH({n},{r}) LOOKUP({n},{r}) LOOKUP({n},Cells!A1:A7,Cells!B1:B7)
        LOOKUP(2,1/({r}<>""),{r}) VLOOKUP({n},Cells!A:B,{c},FALSE) VLOOKUP({n},Cells!A1:B7,2)
        YEAR({d}) MONTH({d}) DAY({d}) ({d})-({d})""",
    "d": """DATE(2024,{c},{c}) DATE({c},1,1) EDATE({d},{c}) EOMONTH({d},{c}) WORKDAY({d},{c})
        WORKDAY({d},{c},Cells!C1:C7) {d}+{c} MAX(Cells!C:C)""",
    "t": "{t}&{t} IF({b},{t},{t}) INDEX(Cells!D1:D7,{c})",
    "b": "({n})<({n}) ({n})>=({n}) ({x})=({x}) ({x})<>({x}) ({x})>({x})",
}
_LEAVES = {
    "n": [*_NUMBERS, *(f"Cells!{column}{row}" for column in "AB" for row in range(1, 8))],
    "c": [0, 1, 1, 2, 2, 3, 4, 5, 7, 12, 14, 30, 400, -1, -2, -13, 1.5, -1.5],
    "d": [f"Cells!C{row}" for row in range(1, 8)],
    "t": ['"beta"', '"a"', '"ab"', '"E"', *(f"Cells!D{row}" for row in range(1, 8))],
    "b": ["TRUE", "FALSE", "Cells!A2", "Cells!A3"],
    "r": _RANGES,
}


def make_formula(chance, kind="x", depth=3):
    kind = chance.choice("nnnndt") if kind == "x" else kind
    if kind not in _FORMS or depth == 0 or (depth < 3 and chance.random() < 0.4):
        return str(chance.choice(_LEAVES[kind]))
    first, *rest = chance.choice(_FORMS[kind].split()).split("{")
    return first + "".join(make_formula(chance, part[0], depth - 1) + part[2:] for part in rest)
