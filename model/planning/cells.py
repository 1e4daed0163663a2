"""An hour's cells: the parts of the reachable loads in which no scenario's price changes."""

from dataclasses import dataclass

import numpy as np

from model.control import Control
from model.market.own_days import CLEARING_ROOM_MW, OwnDays
from model.market.pricing import HourlyPricer
from model.planning.hour_pieces import HourPieces
from model.planning.polytope import Polytope
from model.schema import Floats, Ints

_PAD_MW = CLEARING_ROOM_MW / 10
"""A step on the very edge of the reachable loads still has a cell beyond it."""
_MOST_CORNERS = 4096


class TooManyCells(Exception):
    pass


@dataclass(frozen=True)
class Cell:
    corners: Floats
    """[corner, coordinate]"""
    pieces: Ints
    """[scenario]"""


def all_pieces(market: OwnDays, hour: int, control: Control) -> HourPieces:
    """Every piece that any scenario has at any reachable load.

    The pieces known give a lower bound on a convex cost. If that is exact at the corners of each piece's part
    of the box, it is exact everywhere. So clear at those corners until no new piece turns up.
    """
    pricer, problem = market.pricer, market.problem
    assert isinstance(pricer, HourlyPricer)
    if 2 ** len(problem.sites) > _MOST_CORNERS:
        raise TooManyCells
    load_mw = problem.site_load_mw[:, hour]
    low, high = (
        end[:, hour] - load_mw + pad for end, pad in zip(market.box, (-_PAD_MW, _PAD_MW), strict=True)
    )
    load_mw, wind_mw = load_mw + problem.price_margin_mw, market.wind_mw[:, :, hour].T
    pricer.cover(market.box.low - 1, market.box.high + problem.price_margin_mw + 1, market.wind_mw)
    box = Polytope.box(low, high)
    shifts, scenarios = [box.corners] * problem.scenarios, list(range(problem.scenarios))
    numbers = np.zeros(0, dtype=np.intp)
    while True:
        days = np.repeat(scenarios, [len(corners) for corners in shifts])
        points = load_mw[:, None] + np.vstack(shifts).T
        found = pricer.locate(hour, points, wind_mw[:, days])
        if len(numbers) and not _adds_a_piece(
            pricer, hour, numbers, found, np.vstack([points, wind_mw[:, days]])
        ):
            return pieces
        numbers = np.union1d(numbers, found)
        pieces = HourPieces.of(pricer, hour, numbers, load_mw, wind_mw)
        shifts, scenarios = [], []
        for s, levels in enumerate(pieces.levels):
            control.check()
            for _, part in _split(box, levels, pieces.slopes @ pieces.axes):
                shifts.append(part.corners)
                scenarios.append(s)


def _adds_a_piece(pricer: HourlyPricer, hour: int, known: Ints, found: Ints, points: Floats) -> bool:
    cost, value = pricer.map.cost, pricer.map.value
    new = np.setdiff1d(found, known)
    return bool(len(new)) and bool(
        (value(cost[new], hour, points) > value(cost[known], hour, points).max(axis=0) + 1e-7).any()
    )


def _split(polytope: Polytope, levels: Floats, slopes: Floats) -> list[tuple[int, Polytope]]:
    """The parts of the polytope in which each piece is the highest."""
    values = polytope.corners @ slopes.T + levels
    highest = values.max(axis=1, keepdims=True)
    everywhere = np.flatnonzero((values >= highest - 1e-8).all(axis=0))
    if len(everywhere):
        return [(int(everywhere[0]), polytope)]
    # A piece that another tops at every corner is highest nowhere.
    rivals = np.flatnonzero(~(values[:, :, None] < values[:, None, :]).all(axis=0).any(axis=1)).tolist()
    parts = []
    for k in rivals:
        part: Polytope | None = polytope
        for other in rivals:
            if part is not None and other != k:
                part = part.where_not_negative(
                    part.corners @ (slopes[k] - slopes[other]) + levels[k] - levels[other]
                )
        if part is not None:
            parts.append((k, part))
    return parts


def overlay(market: OwnDays, hour: int, pieces: HourPieces, most: int, control: Control) -> list[Cell]:
    """With one coordinate, the cells come in its order."""
    load_mw = market.problem.site_load_mw[:, hour]
    low, high = (end[:, hour] - load_mw for end in market.box)
    parts: list[tuple[Polytope, list[int]]] = [
        (Polytope.box(*pieces.span(low - _PAD_MW, high + _PAD_MW)), [])
    ]
    for levels in pieces.levels:
        control.check()
        parts = [
            (part, [*so_far, k])
            for whole, so_far in parts
            for k, part in _split(whole, levels, pieces.slopes)
        ]
        if len(parts) > most:
            raise TooManyCells
    cells = [Cell(part.corners, np.array(numbers)) for part, numbers in parts]
    return sorted(cells, key=lambda cell: cell.corners.mean(axis=0).tolist())
