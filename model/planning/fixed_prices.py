"""Plans made at fixed prices: the price-taker's, and any that must be brought into line with the cover rule."""

from model.planning.milp import Milp
from model.planning.search import Candidate, Search
from model.schema import Floats

_GAP = 1e-6
_NODES = 200
_REPAIRS = 4


def plan_as_price_taker(search: Search, lmp: Floats) -> Candidate:
    """The best plan if the prices stayed at `lmp`, valued at the prices that it really brings about."""
    retailer = search.retailer
    milp = Milp(retailer.matrix, search.control)
    milp.set_objective(*retailer.objective_at(lmp, lmp))
    return solve_within_rule(search, milp, lmp) or search.best


def solve_within_rule(search: Search, milp: Milp, lmp: Floats, gap: float = _GAP) -> Candidate | None:
    """Solve with the rule as it stands at `lmp`, then forbid whatever breaks it at the plan's own prices."""
    retailer = search.retailer
    allowed = retailer.rule_at(lmp)
    for attempt in range(_REPAIRS + 1):
        milp.set_bounds(retailer.rule_columns, 0.0, allowed)
        values = milp.solve(gap, _NODES).values
        if values is None:
            return None
        candidate = search.evaluate(retailer.plan(milp.sharpen(values)))
        broken = retailer.breaks_rule(candidate.plan)
        if not broken.any():
            return candidate
        if attempt == 0:
            allowed = retailer.rule_at(candidate.plan.lmp)
        else:
            # A plan that relies on no test keeps the rule at any price.
            allowed &= ~broken & (attempt < _REPAIRS - 1)
    return None
