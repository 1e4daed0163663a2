"""`surface`: over many scenarios the bill is nearly smooth, so the model mixes points at which it is known.

Points are generated along lines, at the LP's duals, in boxes that shrink round the answer. The menu and the
batteries' directions are settled on the way, and the smallest boxes put each hour just short of a price step.
"""

import numpy as np

from model.market.pricing import HourlyPricer
from model.planning.bill_points import BillPoints, HourSurface
from model.planning.hour_pieces import HourPieces
from model.planning.milp import Milp
from model.planning.search import Candidate, Search
from model.schema import Floats

_RELAXED_BOXES = (1.0, 0.4, 0.15)
_HELD_BOXES = (0.06, 0.025, 0.01, 0.004)
_NODES = 50


def plan_on_surface(search: Search, start: Candidate) -> None:
    retailer, box = search.retailer, search.market.box
    load_mw = search.problem.site_load_mw
    low, high = box.low - load_mw, box.high - load_mw
    milp = Milp(retailer.matrix, search.control)
    points = BillPoints(milp, retailer, _surfaces(search))
    shift_mw, cover_mw, lmp = start.plan.net_load_mw - load_mw, start.plan.cover_mw, start.plan.lmp

    def relax_within(share: float) -> Floats:
        nonlocal shift_mw, cover_mw, lmp
        reach = share * box.width / (1 if share == 1 else 2)
        points.restart(
            np.maximum(low, shift_mw - reach), np.minimum(high, shift_mw + reach), shift_mw, cover_mw
        )
        relaxed = points.generate()
        shift_mw, cover_mw = relaxed.values[retailer.shift], relaxed.values[retailer.cover]
        lmp = points.prices_at(shift_mw)
        if share == 1:
            search.estimate = relaxed.objective
        return relaxed.values

    for share in _RELAXED_BOXES:
        milp.set_bounds(retailer.rule_columns, 0.0, retailer.rule_at(lmp))
        relax_within(share)
    allowed = retailer.rule_at(lmp)
    for attempt in range(5):
        milp.set_bounds(retailer.rule_columns, 0.0, allowed)
        values = milp.solve(search.gap / 4, _NODES).values
        if values is None:
            return
        milp.hold_binaries(values)
        shift_mw, cover_mw = values[retailer.shift], values[retailer.cover]
        best, best_profit = values, -np.inf
        for share in _HELD_BOXES:
            values = relax_within(share)
            profit = points.profit_of(values)
            if profit > best_profit:
                best, best_profit = values, profit
        candidate = search.evaluate(retailer.plan(best))
        broken = retailer.breaks_rule(candidate.plan)
        if not broken.any():
            search.offer(candidate)
            return
        allowed &= ~broken
        milp.free_binaries()
        relax_within(_RELAXED_BOXES[-1])


def _surfaces(search: Search) -> list[HourSurface]:
    """From the pieces met at the box's two ends and at a seeded corner for each scenario."""
    problem, market, pricer = search.problem, search.market, search.market.pricer
    assert isinstance(pricer, HourlyPricer)
    low, high = (end + problem.price_margin_mw for end in market.box)
    pricer.cover(low, high, market.wind_mw)
    probes = max(problem.scenarios, 600)
    days = np.arange(probes) % problem.scenarios
    seeded = np.random.default_rng(0)
    is_high = seeded.random((len(problem.sites), probes)) < seeded.choice([0, 0.5, 1], probes)
    surfaces = []
    for hour in range(problem.hours):
        wind_mw = np.ascontiguousarray(market.wind_mw[:, :, hour].T)
        numbers = pricer.locate(hour, np.where(is_high, high[:, [hour]], low[:, [hour]]), wind_mw[:, days])
        load_mw = problem.site_load_mw[:, hour] + problem.price_margin_mw
        pieces = HourPieces.of(pricer, hour, numbers, load_mw, wind_mw)
        surfaces.append(HourSurface(pieces, search.weights, low[:, hour] - load_mw, high[:, hour] - load_mw))
    return surfaces
