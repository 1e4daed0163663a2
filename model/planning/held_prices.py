"""The best plan among those that leave every price as it is, where ramps tie the hours together.

Prices stay as long as each scenario has a dispatch that keeps its priced limits binding. That is a set of
linear constraints on the load, and the plan then moves right up to the price steps.
"""

import numpy as np

from model.highs import add_columns, add_rows
from model.market.clearing import Dispatch
from model.market.own_days import nudged
from model.market.pricing import DayPricer
from model.market.system import Kind
from model.planning.fixed_prices import solve_within_rule
from model.planning.milp import Milp
from model.planning.search import Candidate, Search
from model.schema import Floats

_PRICED = 1e-7


def best_at_held_prices(search: Search, pricer: DayPricer, near: Candidate) -> Candidate | None:
    problem, retailer, wind_mw = search.problem, search.retailer, search.market.wind_mw
    load_mw = nudged(problem, near.plan.net_load_mw, -near.plan.exposure_mw(problem))
    shift_mw = load_mw - problem.price_margin_mw - problem.site_load_mw
    milp = Milp(retailer.matrix, search.control)
    lmp = search.weighted_price(near)
    milp.set_objective(*retailer.objective_at(lmp, lmp))
    for dispatch, day in zip(pricer.dispatches(load_mw, wind_mw), wind_mw, strict=True):
        _hold_scenario(milp, search, pricer, dispatch, day, shift_mw)
    return solve_within_rule(search, milp, near.plan.lmp, nodes=0)


def _hold_scenario(
    milp: Milp, search: Search, pricer: DayPricer, dispatch: Dispatch, wind_mw: Floats, shift_mw: Floats
) -> None:
    """Adds a column for the change in each lever that is free to move, and the rows that bound those changes."""
    system, levers, highs = pricer.system, pricer.system.levers, milp.highs
    ramp_price = np.pad(dispatch.ramp_price, ((0, 0), (0, 1)))
    is_offer = levers.kind == Kind.OFFER
    reduced_cost = levers.price[:, None] - levers.sign[:, None] * dispatch.lmp[levers.bus]
    reduced_cost[is_offer] += np.diff(ramp_price)[levers.owner[is_offer]]
    room_mw = np.repeat(levers.room_mw[:, None], dispatch.lmp.shape[1], axis=1)
    room_mw[levers.kind == Kind.CURTAILMENT] = wind_mw
    lever, hour = np.nonzero(np.abs(reduced_cost) <= _PRICED)
    now_mw, columns = dispatch.lever_mw[lever, hour], highs.getNumCol() + np.arange(len(lever))
    add_columns(highs, 0.0, np.minimum(-now_mw, 0), np.maximum(room_mw[lever, hour] - now_mw, 0))

    def add(
        entries: Floats, on: np.ndarray, less: Floats, more: Floats, price: Floats, offset: Floats
    ) -> None:
        """Rows whose change lies between `less` and `more`, or is zero where the limit has a price."""
        less, more = (
            np.where(np.abs(price) > _PRICED, 0.0, end) for end in (np.minimum(less, 0), np.maximum(more, 0))
        )
        row, column = np.nonzero(entries)
        add_rows(highs, less + offset, more + offset, row, on[column], entries[row, column])

    # Lines too far from their limit for the retailer to fill them are left out; true prices judge the result.
    spare_mw = system.limit_mw[:, None] - np.abs(dispatch.flow_mw)
    line, line_hour = np.nonzero(spare_mw <= search.market.box.width.sum(axis=0))
    islands, hours = np.indices((len(system.islands), len(spare_mw.T))).reshape(2, -1)
    weights, row_hour = (
        np.vstack([system.islands[islands], system.shift_factors[line]]),
        np.r_[hours, line_hour],
    )
    on_levers = weights[:, levers.bus[lever]] * levers.sign[lever] * (row_hour[:, None] == hour)
    on_shifts = -weights[:, pricer.site_bus, None] * (row_hour[:, None, None] == np.arange(len(spare_mw.T)))
    on_shifts = on_shifts.reshape(len(weights), -1)
    limit, flow, price = (
        np.r_[np.zeros(len(hours)), values]
        for values in (
            system.limit_mw[line],
            dispatch.flow_mw[line, line_hour],
            dispatch.line_price[line, line_hour],
        )
    )
    on = np.r_[columns, search.retailer.shift.ravel()]
    add(
        np.hstack([on_levers, on_shifts]),
        on,
        -limit - flow,
        limit - flow,
        price,
        on_shifts @ shift_mw.ravel(),
    )

    unit_of = np.where(is_offer, levers.owner, -1)
    units = np.array(pricer.clearing.ramping_units, dtype=np.intp)
    change_mw = np.diff((units[:, None] == unit_of) @ dispatch.lever_mw)
    u, before = np.indices(change_mw.shape).reshape(2, -1)
    entries = (units[u, None] == unit_of[lever]) * (
        (before[:, None] + 1 == hour) * 1.0 - (before[:, None] == hour)
    )
    moves = entries.any(axis=1)
    down, up = (
        np.array(
            [
                [
                    np.inf if r is None else r
                    for r in (system.units[k].ramp_down_mw, system.units[k].ramp_up_mw)
                ]
                for k in units
            ]
        )
        .reshape(-1, 2)
        .T
    )
    u, before = u[moves], before[moves]
    now = change_mw[u, before]
    add(
        entries[moves],
        columns,
        -down[u] - now,
        up[u] - now,
        dispatch.ramp_price[units[u], before + 1],
        0 * now,
    )
