"""The bill as a mix of points at which it is known exactly, with the points generated as the LP asks for them."""

import numpy as np

from model.highs import add_columns, add_rows
from model.planning.hour_pieces import HourPieces
from model.planning.milp import Milp, Relaxation
from model.planning.retailer import Retailer
from model.schema import Floats

_ROUNDS = 6
_POINTS_A_LINE = 48
_SHORT_OF_STEP_MW = 1e-6
_WORTH_ADDING = 0.05


class HourSurface:
    """One hour's mean price, as slopes beyond its base price, anywhere in its coordinates."""

    def __init__(self, pieces: HourPieces, weights: Floats, low: Floats, high: Floats) -> None:
        self.pieces, self._weights = pieces, weights
        self._near, self._far_slopes = pieces, np.zeros(pieces.rank)
        self._near_weights = weights
        self._only_line = self._profile(*pieces.span(low, high)) if pieces.rank == 1 else None
        """With one coordinate every line is part of this one."""

    def focus(self, low: Floats, high: Floats) -> None:
        """Until the next call, look only at shifts in this box: scenarios with no step in it become a constant."""
        pieces = self.pieces
        if self._only_line is not None:
            return
        values = pieces.levels + pieces.slopes @ pieces.axes @ (low + high) / 2
        own = values.argmax(axis=1)
        prices = pieces.slopes @ pieces.axes
        can_gain = np.abs(prices[:, None] - prices) @ (high - low) / 2
        rivals = values + can_gain[own] >= values.max(axis=1, keepdims=True)
        has_step = rivals.sum(axis=1) > 1
        kept = np.union1d(np.flatnonzero(rivals[has_step].any(axis=0)), [0])
        self._near = HourPieces(
            pieces.axes, pieces.base_price, pieces.slopes[kept], pieces.levels[np.ix_(has_step, kept)]
        )
        self._near_weights = self._weights[has_step]
        self._far_slopes = np.bincount(own, self._weights * ~has_step, len(prices)) @ pieces.slopes

    def _profile(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """The points at which the mean slopes change, with both ends; and the slopes between them."""
        near, weights = self._near, self._near_weights
        first, place, scenario, before, after = near.steps_along(start, end)
        at_start = self._far_slopes + np.bincount(first, weights, len(near.slopes)) @ near.slopes
        changes = weights[scenario, None] * (near.slopes[after] - near.slopes[before])
        return start + np.r_[0, place, 1][:, None] * (end - start), np.cumsum(
            np.vstack([at_start, changes]), axis=0
        )

    def points_along(self, start: Floats, end: Floats) -> tuple[Floats, Floats]:
        """Both ends of each stretch of constant price, [point, coordinate], and the slopes there."""
        if self._only_line is None:
            edges, slopes = self._profile(start, end)
        else:
            edges, slopes = self._only_line
            first, last = np.searchsorted(edges[1:-1, 0], [start[0], end[0]])
            edges, slopes = np.vstack([start, edges[first + 1 : last + 1], end]), slopes[first : last + 1]
        length = np.abs(np.diff(edges, axis=0)).max(axis=1)
        real = np.flatnonzero(length > 4 * _SHORT_OF_STEP_MW)
        if not len(real):
            return start[None], slopes[:1]
        inward = (end - start) * _SHORT_OF_STEP_MW / np.abs(end - start).max()
        points = np.stack([edges[real] + inward, edges[real + 1] - inward], axis=1).reshape(-1, len(start))
        points[0], points[-1] = start, end
        return points, np.repeat(slopes[real], 2, axis=0)

    def slopes_at(self, z: Floats, weights: Floats | None = None) -> Floats:
        if weights is None and self._only_line is not None:
            edges, slopes = self._only_line
            return slopes[np.searchsorted(edges[1:-1, 0], z[0])]
        mix = np.bincount(
            self.pieces.pieces_at(z), self._weights if weights is None else weights, len(self.pieces.slopes)
        )
        return mix @ self.pieces.slopes


class BillPoints:
    """Adds to the retailer's MILP, for each hour, rows that tie its coordinates to a mix of points."""

    def __init__(self, milp: Milp, retailer: Retailer, surfaces: list[HourSurface]) -> None:
        self._milp, self._retailer, self._surfaces = milp, retailer, surfaces
        self._base_price = np.array([surface.pieces.base_price for surface in surfaces]).T
        self._rows: dict[int, np.ndarray] = {}
        highs = milp.highs
        for t, surface in enumerate(surfaces):
            if rank := surface.pieces.rank:
                first_row, first_column = highs.getNumRow(), highs.getNumCol()
                self._rows[t] = first_row + np.arange(rank + 1)
                # Leaving the points' hull costs more than any price step can save, but keeps the LP feasible.
                add_columns(highs, np.full(2 * rank, -self._off_hull_price(t)), 0.0, np.inf)
                entries = np.hstack([-surface.pieces.axes, np.eye(rank), -np.eye(rank)])
                columns = np.r_[retailer.shift[:, t], first_column + np.arange(2 * rank)]
                add_rows(
                    highs,
                    np.r_[np.zeros(rank), 1],
                    np.r_[np.zeros(rank), 1],
                    np.arange(rank)[:, None],
                    columns,
                    entries,
                )
        self._first_point = highs.getNumCol()
        self._low = self._high = self._exposure_mw = retailer.base_exposure_mw

    def _off_hull_price(self, hour: int) -> float:
        pieces = self._surfaces[hour].pieces
        size = np.abs(pieces.axes) @ np.abs(self._retailer.base_exposure_mw[:, hour])
        return float(np.ptp(pieces.slopes, axis=0) @ (size + 100))

    def prices_at(self, shift_mw: Floats, weights: Floats | None = None) -> Floats:
        """[site, hour]"""
        beyond = [
            s.slopes_at(s.pieces.axes @ shift_mw[:, t], weights) @ s.pieces.axes
            for t, s in enumerate(self._surfaces)
        ]
        return self._base_price + np.transpose(beyond)

    def profit_of(self, values: Floats) -> float:
        """At the prices that the solution really meets, not at the mix."""
        lmp = self.prices_at(values[self._retailer.shift])
        coefficients, constant = self._retailer.objective_at(lmp, lmp)
        return float(coefficients @ values[: len(coefficients)] + constant)

    def restart(self, low: Floats, high: Floats, shift_mw: Floats, cover_mw: Floats) -> None:
        """Start again from lines through `shift_mw`, in a new box, taking the price of cover from there."""
        retailer, highs = self._retailer, self._milp.highs
        old = np.arange(self._first_point, highs.getNumCol(), dtype=np.int32)
        highs.deleteCols(len(old), old)
        self._low, self._high, self._exposure_mw = low, high, retailer.base_exposure_mw + cover_mw
        cover_price = self.prices_at(shift_mw)
        coefficients, constant = retailer.objective_at(self._base_price, cover_price)
        self._milp.set_objective(
            coefficients, constant + float(((cover_price - self._base_price) * self._exposure_mw).sum())
        )
        self._milp.set_bounds(retailer.shift, -np.inf, np.inf)
        for t in self._rows:
            self._surfaces[t].focus(low[:, t], high[:, t])
            for points, bills in self._lines(t, shift_mw[:, t]):
                kept = _lower_hull(points, bills)
                self._add(t, points[kept], bills[kept])

    def generate(self) -> Relaxation | None:
        """Solve the LP, add the points that would improve it at its duals, and so on until there are none."""
        relaxed = self._milp.relax()
        for _ in range(_ROUNDS):
            if relaxed is None:
                break
            shift_mw = relaxed.values[self._retailer.shift]
            added = [
                self._add_better_points(t, shift_mw[:, t], relaxed.duals[rows])
                for t, rows in self._rows.items()
                if len(rows) > 2
            ]
            if not any(added):
                break
            relaxed = self._milp.relax()
        return relaxed

    def _add_better_points(self, hour: int, shift_mw: Floats, duals: Floats) -> bool:
        better = []
        for points, bills in self._lines(hour, shift_mw):
            gains = -bills - points @ duals[:-1] - duals[-1]
            if gains[best := gains.argmax()] > _WORTH_ADDING:
                better.append((points[best], bills[best]))
        if better:
            self._add(hour, *(np.array(part) for part in zip(*better, strict=True)))
        return bool(better)

    def _lines(self, hour: int, through: Floats) -> list[tuple[Floats, Floats]]:
        """Points and their bills on lines across the box: all sites together, and each group that moves as one."""
        surface, low, high = self._surfaces[hour], self._low[:, hour], self._high[:, hour]
        axes = surface.pieces.axes
        ends = [surface.pieces.span(low, high)]
        if len(axes) > 1:
            through = np.clip(through, low, high)
            group = np.unique(np.round(axes.T, 7) + 0.0, axis=0, return_inverse=True)[1].ravel()
            moves = [np.ones(len(low), dtype=bool), *(group == g for g in range(group.max() + 1))]
            ends = [
                (axes @ np.where(moved, low, through), axes @ np.where(moved, high, through))
                for moved in moves
            ]
            ends += [(axes @ low, axes @ through), (axes @ through, axes @ high)]
        lines = [surface.points_along(start, end) for start, end in ends]
        base_mw = axes @ self._exposure_mw[:, hour]
        return [(points, (slopes * (base_mw + points)).sum(axis=1)) for points, slopes in lines]

    def _add(self, hour: int, points: Floats, bills: Floats) -> None:
        rows, count = self._rows[hour].astype(np.int32), len(points)
        starts = np.arange(count, dtype=np.int32) * len(rows)
        entries = np.hstack([points, np.ones((count, 1))]).ravel()
        lower, upper = np.zeros(count), np.full(count, np.inf)
        self._milp.highs.addCols(
            count, -bills, lower, upper, entries.size, starts, np.tile(rows, count), entries
        )


def _lower_hull(points: Floats, bills: Floats) -> np.ndarray:
    """The points on a line that some price would make the cheapest, thinned if there are very many."""
    place = np.abs(points - points[0]).sum(axis=1)
    kept = np.flatnonzero(np.diff(place, prepend=-1.0) > 0)
    while len(kept) > 2:
        slope = np.diff(bills[kept]) / np.diff(place[kept])
        bends_up = slope[1:] > slope[:-1]
        if bends_up.all():
            break
        kept = kept[np.concatenate([[True], bends_up, [True]])]
    return kept[np.unique(np.linspace(0, len(kept) - 1, _POINTS_A_LINE).round().astype(np.intp))]
