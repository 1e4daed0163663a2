"""`linearised`: where ramps tie the hours together, follow the marginal bill inside a shrinking trust region.

With b the exposure and p the mean price, the marginal bill is p + H·b. The Hessian H of the market's cost is
symmetric, so H·b is the change in p along b: two more clearings a step, however many sites there are.
"""

import numpy as np

from model.planning.fixed_prices import solve_within_rule
from model.planning.milp import Milp
from model.planning.search import Search
from model.schema import Floats

MOST_DAYS = 100
_STEPS = 12
_RELAXED_STEPS = 8
_SHRINK = 0.7
_LEAST_PROBE = 0.08


def follow_marginal_bill(search: Search, start_mw: Floats) -> None:
    problem, retailer, box = search.problem, search.retailer, search.market.box
    milp, load_mw, net_load_mw = Milp(retailer.matrix, search.control), problem.site_load_mw, start_mw

    def mean_price(at_mw: Floats) -> Floats:
        return np.einsum("s,sit->it", search.weights, search.market.prices(np.clip(at_mw, *box)))

    for step in range(_STEPS):
        share = 0.5 * _SHRINK**step
        exposure_mw = net_load_mw - problem.hedge_mw
        size = max(share / 2, _LEAST_PROBE) * box.width.mean() / max(np.abs(exposure_mw).mean(), 1e-9)
        high, low = (search.market.prices(net_load_mw + sign * size * exposure_mw) for sign in (1, -1))
        high, low = (np.einsum("s,sit->it", search.weights, p) for p in (high, low))
        lmp = mean_price(net_load_mw)
        marginal = lmp + (high - low) / max(2 * size, 1e-12)
        milp.set_objective(*retailer.objective_at(marginal, lmp))
        shift_mw = net_load_mw - load_mw
        milp.set_bounds(retailer.shift, shift_mw - share * box.width, shift_mw + share * box.width)
        if step < _RELAXED_STEPS:
            milp.set_bounds(retailer.rule_columns, 0.0, retailer.rule_at(lmp))
            if relaxed := milp.relax():
                net_load_mw = load_mw + relaxed.values[retailer.shift]
        elif candidate := solve_within_rule(search, milp, lmp, search.gap):
            search.offer(candidate)
            net_load_mw = candidate.plan.net_load_mw
