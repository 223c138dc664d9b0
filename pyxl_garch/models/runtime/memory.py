"""Allocates a Workspace for a model and a number of rows, and lets Python see its parts as arrays."""

import ctypes
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyxl_garch.models.distributions import SYMMETRIC
from pyxl_garch.models.distributions.symmetric import POINT, Array
from pyxl_garch.models.kernels.mean import IN_MEAN
from pyxl_garch.models.primitives.parameter import MAX_PERSISTENCE, MEAN, stem_of
from pyxl_garch.models.primitives.workspace import MAX_CONSTRAINTS, MAX_DEGREE, MAX_NODES, Workspace
from pyxl_garch.models.runtime import cache
from pyxl_garch.models.spec import Spec
from pyxl_garch.models.variance import MODELS
from pyxl_garch.models.variance.recursion import STARTUPS

_FIELDS = Workspace.__annotations__
_POINTERS = {name: get_args(kind)[1:] for name, kind in _FIELDS.items() if kind not in (int, float)}
_PLACES = {name: place for place, name in enumerate(_FIELDS)}
# Doubles in a cache line. Rows start on one, so that no vector load straddles two.
_LINE = 8
FARTHEST = 200.0

Part = tuple[int, int | None, int, int]  # start, rows (None for a vector), stride, length


class _Fields(ctypes.Structure):
    _fields_ = tuple(
        (name, ctypes.c_double if kind is float else ctypes.c_int64) for name, kind in _FIELDS.items()
    )


@dataclass(frozen=True)
class _Plan:
    """A workspace as if it began at address 0. In words of eight bytes, but for the pointers in `head`."""

    head: NDArray[np.int64]  # the fields, each matrix's pointers to its rows, then the preset parts
    is_pointer: NDArray[np.int64]
    parts: dict[str, Part]
    words: int


def _whole_lines(words: int) -> int:
    return -(-words // _LINE) * _LINE


def _describe(spec: Spec, n: int) -> _Fields:
    """The fields that describe the model."""
    stems, model = [stem_of(name) for name in spec.names], spec.variance_model
    fields = _Fields(
        variance_model=MODELS.index(spec.model),
        distribution=list(SYMMETRIC.values()).index(spec.symmetric),
        startup=STARTUPS.index(spec.startup),
        targeting=spec.variance_targeting,
        signed_betas=model.signed_betas,
        integrated=model.integrated,
        in_mean=IN_MEAN.index(spec.in_mean),
        nonsmooth=spec.is_nonsmooth,
        mean_regressors=stems.count("mean"),
        variance_regressors=stems.count("variance"),
        inequalities=len(spec.inequalities),
        ar_lags=spec.ar,
        ma_lags=spec.ma,
        shock_lags=spec.order[0],
        variance_lags=spec.order[1],
        lags=max(spec.ar, spec.ma, *spec.order),
        n=n,
        first=min({"mean-square": max(spec.order), "first-square": 2, "zero": 1}.get(spec.startup, 0), n),
        skip=spec.skip,
        size=len(stems),
        mean_size=sum(stem in MEAN for stem in stems),
        state_size=len(stems),
        power=model.power or 0.0,
        farthest=FARTHEST,
        last_pass=np.inf,
        ceiling=MAX_PERSISTENCE if model.reverts else np.inf,
    )
    if not (model.uses_distribution or spec.variance_targeting):
        fields.state_size -= stems.count("shape") + stems.count("skew")
    for name in _FIELDS:
        if name.startswith("at_"):
            setattr(fields, name, stems.index(name[3:]) if name[3:] in stems else -1)
    fields.at_own, fields.at_implied = (
        fields.mean_size,
        spec.names.index(spec.implied) if spec.implied else -1,
    )
    fields.residual_size = fields.state_size if spec.has_premium else fields.mean_size
    return fields


def _sizes(spec: Spec, fields: _Fields) -> dict[str, int]:
    """The sizes that Workspace's annotations name."""
    return {
        "row": fields.n,
        "size": fields.size,
        "residual_size": fields.residual_size,
        "regressors": len(spec.regressors),
        "second": int(spec.variance_model.second is not None),
        "inequalities": fields.inequalities,
        "feedback": min(max(fields.ma_lags, fields.shock_lags, fields.variance_lags), MAX_DEGREE),
        "kept": 3,
        "scratch": 4 if spec.has_premium else 2,
        "pair": 2,
        "kinds": 3,
        "density": POINT + 1,
        "nodes": MAX_NODES,
        "degree": MAX_DEGREE,
        "constraints": MAX_CONSTRAINTS,
        "unknowns": fields.size + MAX_CONSTRAINTS,
    }


def _presets(spec: Spec) -> dict[str, ArrayLike]:
    """The parts that every workspace of this model begins with."""
    weights = spec.weights
    rows = [[each.coefficients.get(name, 0.0) for name in spec.names] for each in spec.inequalities]
    return {
        "lower": -np.inf,
        "upper": np.inf,
        "binding": 0.0,
        "is_weight": [name in weights for name in spec.names],
        "inequality": np.reshape(rows, (len(rows), len(spec.names))),
        "inequality_constant": [each.constant for each in spec.inequalities],
    }


@lru_cache(maxsize=256)
def _plan(spec: Spec, n: int) -> _Plan:
    fields = _describe(spec, n)
    sizes, lead = _sizes(spec, fields), _whole_lines(fields.lags)
    presets = _presets(spec)
    owned = {name: _POINTERS[name] for name in (*presets, *_POINTERS) if _POINTERS[name][0] in sizes}
    head: list[int] = np.frombuffer(bytes(fields), np.int64).tolist()
    pointers, parts = [_PLACES[name] for name in _POINTERS], {}
    end = _whole_lines(len(head) + sum(sizes[shape[0]] for shape in owned.values() if len(shape) == 2))
    for name, shape in owned.items():
        before, length = lead if shape[-1] == "row" else 0, sizes[shape[-1]]
        # An odd number of lines keeps the same row of different vectors out of each other's cache sets.
        stride = _whole_lines(before + length) | _LINE
        rows = sizes[shape[0]] if len(shape) == 2 else None
        parts[name] = (end + before, rows, stride, length)
        if rows is None:
            head[_PLACES[name]] = 8 * (end + before)
        else:
            head[_PLACES[name]] = 8 * len(head)
            pointers += range(len(head), len(head) + rows)
            head += range(8 * (end + before), 8 * (end + before + rows * stride), 8 * stride)
        end += stride * (1 if rows is None else rows)
    for name, shape in _POINTERS.items():
        if shape == ("theta",):
            at = getattr(fields, "at_" + name)
            head[_PLACES[name]] = head[_PLACES["theta"]] + 8 * max(at, 0)
    opening = np.zeros(min(parts[name][0] for name in owned if name not in presets))
    opening.view(np.int64)[: len(head)] = head
    for name, values in presets.items():
        _view(opening, parts[name])[:] = values
    is_pointer = np.zeros(len(opening), np.int64)
    is_pointer[pointers] = 1
    return _Plan(opening.view(np.int64), is_pointer, parts, end + lead)


def _view(words: Array, part: Part) -> Array:
    start, rows, stride, length = part
    if rows is None:
        return words[start : start + length]
    return words[start : start + rows * stride].reshape(rows, stride)[:, :length]


class Memory:
    """`fields` holds the numbers, `memory[name]` is a view of an array, and `run` calls a kernel."""

    def __init__(self, spec: Spec, n: int) -> None:
        self._library = cache.warm_up()
        self._plan = plan = _plan(spec.outline, n)
        block = np.empty(plan.words + _LINE)
        address = ctypes.addressof(ctypes.c_char.from_buffer(block.data))
        offset = -address // 8 % _LINE
        self._words, self._address = block[offset:], address + 8 * offset
        self._words[: len(plan.head)].view(np.int64)[:] = plan.head + self._address * plan.is_pointer
        self.fields: Any = _Fields.from_buffer(self._words.data)

    def __getitem__(self, name: str) -> Array:
        return _view(self._words, self._plan.parts[name])

    def before(self, name: str, count: int) -> Array:
        """The places just before the first value of a row, or of a matrix's first row."""
        start = self._plan.parts[name][0]
        return self._words[start - count : start]

    def run(self, entry: str) -> None:
        self._library[entry](self._address)
