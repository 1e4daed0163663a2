"""`regions`: one cell is chosen in each hour, and the choice is proved best."""

import numpy as np
import pyomo.core as pyo

from model.planning.cell_bill import build_bill
from model.planning.cells import HourCells
from model.planning.milp import Milp, Outcome
from model.planning.reach_cuts import add_reach_cuts
from model.planning.search import Search

_CELL_GAP, _CELL_NODES = 2e-3, 400
_LEVER_GAP, _LEVER_NODES = 1e-3, 100
_PROOF = {
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 2,
}
"""With a good plan in hand, most of HiGHS's heuristics and strong branching take more time than they save."""
_FIRST_PLAN = _PROOF | {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_allow_cut_separation_at_nodes": False,
}


class Regions:
    def __init__(self, search: Search, hours: list[HourCells]) -> None:
        self._search, self._hours = search, hours
        self._bill = build_bill(search, hours)
        retailer = search.retailer
        self.matrix = retailer.matrix.with_block(self._bill, search.control)
        base_price = np.array([hour.pieces.base_price for hour in hours]).T
        own, own_constant = retailer.objective_at(base_price, base_price)
        coefficients, constant = self.matrix.coefficients(-self._bill.bill)
        coefficients[: len(own)] += own
        self.milp = Milp(self.matrix, search.control)
        self.milp.set_objective(coefficients, constant + own_constant)

    def solve(self) -> None:
        """The cells are chosen first, with the retailer's own binaries relaxed; that plan then starts the proof."""
        search, milp = self._search, self.milp
        gap = search.proof_gap(milp)
        relaxed = add_reach_cuts(milp, self.matrix, search.retailer, self._bill, self._hours)
        if relaxed is None:
            return
        self._take(Outcome(bound=relaxed.objective))
        is_cell = milp.binaries >= len(search.retailer.matrix.is_binary)
        cells = milp.branch(_CELL_GAP, only=milp.binaries[is_cell], nodes=_CELL_NODES, **_FIRST_PLAN)
        best = Outcome()
        if cells.values is not None:
            with search.control.grace(0.4):
                whole = milp.branch(_LEVER_GAP, hold=(is_cell, cells.values), nodes=_LEVER_NODES, **_FIRST_PLAN)
            best = Outcome(whole.values, whole.objective, cells.bound)
            self._take(best)
        if best.bound - best.objective > gap * abs(best.objective) or best.values is None:
            self._take(milp.improve(relaxed, best, gap, watcher=self._take, **_PROOF))

    def _take(self, outcome: Outcome) -> None:
        search = self._search
        if outcome.values is not None and outcome.objective > search.weighted_profit(search.best) + 1e-4:
            values = self.milp.sharpen(outcome.values)
            self.matrix.set_values(values)
            prices = np.empty(search.best.prices.shape)
            for t, hour in enumerate(self._hours):
                cell = hour.cells[np.argmax([pyo.value(share) for share in self._bill.hour[t].in_cell])]
                prices[:, :, t] = hour.pieces.base_price + hour.pieces.slopes[cell.pieces] @ hour.pieces.axes
            with search.control.grace(1.0):
                search.offer_on_steps(values, prices)
        if all(hour.is_complete for hour in self._hours):
            search.prove(outcome.bound)
