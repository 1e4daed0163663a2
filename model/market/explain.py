"""The market under a plan: flows, prices and price curves, with the reason for each price."""

import numpy as np

from model.control import Control
from model.errors import InputError
from model.market.clearing import Clearing, Dispatch
from model.market.own_days import OwnDays, nudged
from model.market.reasons import BINDS, explain_price, unit_roles
from model.market.system import Kind
from model.market.view import MarketView, PriceCurve
from model.plan import Plan
from model.problem import Problem
from model.schema import Floats

_CURVE_POINTS = 121
_CURVE_POINTS_WITH_RAMPS = 13
_CURVE_DAYS_WITH_RAMPS = 10


def explain_market(problem: Problem, plan: Plan, control: Control | None = None) -> MarketView:
    control = control or Control()
    market = OwnDays(problem, None, control)
    if market.pricer is None:
        raise InputError("This run's prices come from history, so there is no network to explain.")
    system, towards = market.pricer.system, -plan.exposure_mw(problem)
    with control.stage("Clearing the market"):
        prices = market.prices(plan.net_load_mw, towards)
        distance = ((prices - plan.lmp) ** 2).sum(axis=(1, 2))
        scenario = int(np.where(problem.probabilities > 0, distance, np.inf).argmin())
        wind_mw = market.wind_mw[scenario]
        load_mw = system.bus_load_mw(problem, nudged(problem, plan.net_load_mw, towards))
        dispatch: Dispatch = Clearing(system, problem.hours, control).clear(load_mw, wind_mw)
    with control.stage("Tracing price against load"):
        trace = _curves_with_ramps if problem.ramps_can_bind else _curves
        curves = trace(market, plan)
    levers = system.levers
    offers = levers.of_kind(Kind.OFFER)
    output_mw = np.array([np.full(problem.hours, unit.min_mw) for unit in problem.units])
    np.add.at(output_mw, levers.owner[offers], dispatch.lever_mw[offers])
    return MarketView(
        scenario=scenario,
        bus_lmp=dispatch.lmp,
        flow_mw=dispatch.flow_mw,
        binding_lines=tuple(
            tuple(np.flatnonzero(np.abs(hour) > BINDS).tolist()) for hour in dispatch.line_price.T
        ),
        output_mw=output_mw,
        unit_role=unit_roles(system, dispatch),
        wind_mw=wind_mw,
        curtailed_mw=dispatch.lever_mw[levers.of_kind(Kind.CURTAILMENT)],
        curves=curves,
        sentences=tuple(
            tuple(
                explain_price(problem, system, dispatch, site.bus, t, plan.lmp[i, t])
                for t in range(problem.hours)
            )
            for i, site in enumerate(problem.sites)
        ),
    )


def _path_mw(market: OwnDays, plan: Plan, points: int) -> Floats:
    """[point, site, hour]: from the least net load, through the plan and no action, to the most."""
    load_mw = market.problem.site_load_mw
    is_lower = plan.net_load_mw.sum(axis=0) < load_mw.sum(axis=0)
    lower, upper = (
        np.where(is_lower, plan.net_load_mw, load_mw),
        np.where(is_lower, load_mw, plan.net_load_mw),
    )
    stops = np.array([market.box.low, lower, upper, market.box.high])
    place = np.linspace(0, 3, points)
    leg = np.minimum(place.astype(int), 2)
    return stops[leg] + (place - leg)[:, None, None] * (stops[leg + 1] - stops[leg])


def _curve(path_mw: Floats, lmp: Floats) -> PriceCurve:
    """Both are [point, site]."""
    total_mw, first = np.unique(path_mw.sum(axis=1).round(6), return_index=True)
    return PriceCurve(net_load_mw=total_mw, lmp=lmp[first].T)


def _curves(market: OwnDays, plan: Plan) -> tuple[PriceCurve, ...]:
    problem, path_mw = market.problem, _path_mw(market, plan, _CURVE_POINTS)
    towards = -plan.exposure_mw(problem)
    lmp = np.array([np.average(market.prices(mw, towards), 0, problem.probabilities) for mw in path_mw])
    return tuple(_curve(path_mw[:, :, t], lmp[:, :, t]) for t in range(problem.hours))


def _curves_with_ramps(market: OwnDays, plan: Plan) -> tuple[PriceCurve, ...]:
    """Each hour moves alone, the others staying at the plan, on the likeliest few days."""
    problem, path_mw = market.problem, _path_mw(market, plan, _CURVE_POINTS_WITH_RAMPS)
    days = np.argsort(-problem.probabilities, kind="stable")[:_CURVE_DAYS_WITH_RAMPS]
    towards, curves = -plan.exposure_mw(problem), []
    for t in range(problem.hours):
        loads_mw = (np.where(np.arange(problem.hours) == t, mw, plan.net_load_mw) for mw in path_mw)
        prices = np.array([market.prices(mw, towards, days)[:, :, t] for mw in loads_mw])
        curves.append(_curve(path_mw[:, :, t], np.average(prices, 1, problem.probabilities[days])))
    return tuple(curves)
