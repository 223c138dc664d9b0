"""Stress: the book at other levels with no time passed, how series follow a shock, and the reverse question.

A move here is a simple return where `is_relative` says so, and otherwise a change, as a yield's is.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyxl_garch.models.common import Floats
from pyxl_garch.risk.book import Book
from pyxl_garch.series.base.grid import Mask

LARGEST_FALL = -0.99
"""Of a price that follows others. A straight line would take it below zero."""
MOVES_PER_DRIVER = 10
# Drivers whose correlation is this near to 1, such as a rate and its inverse, count as one.
_COLLINEAR = 1e-3
# Where the reverse question is searched, in standard deviations of one period.
_DISTANCES = np.r_[0.0, np.geomspace(0.01, 2000, 90)]
_MOST_TURNS = 40


def profits_at(book: Book, levels: Floats) -> Floats:
    """From levels[scenario, factor] to profits[scenario, holding]."""
    profits: Floats = (book.unit_values_at(levels) - book.unit_values)[:, book.index] * book.amounts
    return profits


def shifted(levels: Floats, is_relative: Mask, moves: Floats) -> Floats:
    return np.where(is_relative, levels * (1 + np.maximum(moves, LARGEST_FALL)), levels + moves)


def moves_between(before: Floats, after: Floats, is_relative: Mask) -> Floats:
    moves: Floats = (after - before) / np.where(is_relative, before, 1.0)
    return moves


def betas(
    levels: Floats, is_relative: Mask, drivers: Sequence[int], followers: Sequence[int], most: int
) -> Floats:
    """S_oc S_cc⁻¹ (Kupiec 1998) as [follower, driver], from levels[date, series] with NaN for no price.

    S is of the moves between the dates that a follower shares with its drivers. Where there are more than
    `most` drivers, or too few dates for them all, it has those most correlated with it. NaN: it has none.
    """
    has_price, columns = ~np.isnan(levels), np.array(drivers)
    rooms = np.clip((has_price[:, followers].sum(axis=0) - 1) // MOVES_PER_DRIVER, 1, most)
    strengths = _strengths(levels, is_relative, drivers, followers) if (rooms < len(drivers)).any() else None
    alike: dict[tuple[tuple[int, ...], bytes], list[int]] = defaultdict(list)
    for row, (follower, room) in enumerate(zip(followers, rooms.tolist(), strict=True)):
        order = np.arange(len(drivers)) if strengths is None else np.argsort(-strengths[row], kind="stable")
        alike[tuple(sorted(order[:room].tolist())), has_price[:, follower].tobytes()].append(row)
    found = np.zeros((len(followers), len(drivers)))
    for (chosen, _), rows in alike.items():
        used = [*columns[list(chosen)], *(followers[row] for row in rows)]
        shared = levels[:, used][has_price[:, used[: len(chosen) + 1]].all(axis=1)]
        if len(shared) <= MOVES_PER_DRIVER:
            found[rows] = np.nan
            continue
        moves = moves_between(shared[:-1], shared[1:], is_relative[used])
        found[np.ix_(rows, chosen)] = _regression(moves - moves.mean(axis=0), len(chosen))
    return found


def _regression(moves: Floats, count: int) -> Floats:
    """Of the later columns on the first `count`."""
    sizes = np.linalg.norm(moves[:, :count], axis=0)
    sizes[sizes == 0] = 1
    standard = moves[:, :count] / sizes
    values, vectors = np.linalg.eigh(standard.T @ standard)
    kept = values > _COLLINEAR
    inverse = (vectors[:, kept] / values[kept]) @ vectors[:, kept].T
    slopes: Floats = moves[:, count:].T @ standard @ inverse / sizes
    return slopes


def _strengths(levels: Floats, is_relative: Mask, drivers: Sequence[int], followers: Sequence[int]) -> Floats:
    """[follower, driver]: in the order of their correlations, less for a driver that lacks its dates."""
    moves = moves_between(levels[:-1], levels[1:], is_relative)
    own, theirs = moves[:, followers], np.nan_to_num(moves[:, drivers])
    sizes = np.sqrt((~np.isnan(own)).T.astype(np.float64) @ theirs**2)
    strengths: Floats = np.abs(np.nan_to_num(own).T @ theirs) / np.where(sizes > 0, sizes, np.inf)
    return strengths


@dataclass(frozen=True, eq=False)
class Likeliest:
    moves: Floats
    """Of each factor."""
    distance: float
    """√(x′S⁻¹x): how far that is, in standard deviations of one period."""


class ReverseStress:
    """The moves x with the least x′S⁻¹x that lose an amount. `past` is moves[period, factor].

    They lie along S times the slope of the loss there. For a linear book that is the slope of today. With
    options it is found by turning towards it (Hasofer and Lind 1974), from a rise and a fall of each of
    `leads` too, since a sold straddle has no slope today.
    """

    def __init__(self, book: Book, is_relative: Mask, past: Floats) -> None:
        self._book, self._is_relative = book, is_relative
        self._past = (past - past.mean(axis=0)) / np.sqrt(len(past))
        self.deviations: Floats = np.linalg.norm(self._past, axis=0)

    def losses(self, moves: Floats) -> Floats:
        book = self._book
        values = book.unit_values_at(shifted(book.market.levels, self._is_relative, moves))
        return (book.unit_values - values) @ book.netted()

    def likeliest(self, loss: float, leads: Sequence[int]) -> Likeliest | None:
        """None if no moves were found that lose so much."""
        count = len(self.deviations)
        starts = [self._slope(np.zeros(count))]
        is_bent = not self._book.is_linear
        if is_bent or self._along(starts[0], loss) is None:
            starts += [sign * np.eye(1, count, lead)[0] for lead in leads for sign in (1, -1)]
        found = [(each, start) for start in starts if (each := self._along(start, loss))]
        found.sort(key=lambda pair: pair[0].distance)
        turned = [self._turned(*pair, loss) for pair in found[:3]]
        return min(turned, key=lambda each: each.distance, default=None)

    def _turned(self, best: Likeliest, weights: Floats, loss: float) -> Likeliest:
        share = 1.0
        for _ in range(_MOST_TURNS):
            now, wanted = self._unit(weights), self._unit(self._slope(best.moves))
            if share < 0.01 or np.linalg.norm(self._past @ (wanted - now)) < 1e-4:
                break
            tried = now + share * (wanted - now)
            if (better := self._along(tried, loss)) and better.distance < best.distance:
                best, weights = better, tried
            else:
                share /= 3
        return best

    def _unit(self, weights: Floats) -> Floats:
        return weights / (float(np.linalg.norm(self._past @ weights)) or 1.0)

    def _slope(self, moves: Floats) -> Floats:
        steps = 1e-4 * np.where(self.deviations > 0, self.deviations, 1.0)
        return (self.losses(moves + np.diag(steps)) - self.losses(moves - np.diag(steps))) / (2 * steps)

    def _along(self, weights: Floats, loss: float) -> Likeliest | None:
        """The nearest point that loses so much, in the direction S times `weights`."""
        direction, distances = self._past.T @ (self._past @ self._unit(weights)), _DISTANCES
        for _ in range(4):
            losses = self.losses(distances[:, None] * direction)
            if not (first := int(np.argmax(losses >= loss))):
                return None
            ends, at_ends = distances[first - 1 : first + 1], losses[first - 1 : first + 1]
            distances = np.linspace(ends[0], ends[1], 24)
        distance = float(np.interp(loss, at_ends, ends))
        moves = distance * direction
        return Likeliest(np.where(self._is_relative, np.maximum(moves, LARGEST_FALL), moves), distance)
