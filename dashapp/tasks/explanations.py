"""The heavy work behind the Risk, Residents and Market pages."""

from dashapp.charts.bus_layout import bus_positions
from dashapp.charts.fan import Fan, weighted_fan
from dashapp.jobs.work import Work
from model.errors import InputError
from model.market.view import MarketView
from model.pipeline import run_study
from model.residents import views
from model.run import Run
from model.schema import Array, Record
from model.study.schema import Study


class FrontierPoint(Record):
    risk_aversion: float
    mean: float
    cvar95: float
    stopped: bool


class MarketExplanation(Record):
    market: MarketView
    positions: Array
    wind: Fan | None


class ResidentsExplanation(Record):
    response: views.ResponseView
    deviation: views.DeviationView
    incentive: views.IncentiveView


def frontier_point(work: Work, study: Study) -> FrontierPoint:
    run = run_study(study, work.cache, control=work.control)
    if run.fresh is None:
        raise InputError(
            f"The plan with risk aversion {study.risk_aversion:g} could not be judged on other days."
        )
    return FrontierPoint(
        risk_aversion=study.risk_aversion,
        mean=run.fresh.mean,
        cvar95=run.fresh.cvar95,
        stopped=run.status == "stopped",
    )


def residents_explanation(work: Work, study: Study, site: int) -> ResidentsExplanation:
    with work.control.stage("Calling households by each method"):
        return ResidentsExplanation(
            response=views.response_view(study, site, work.cache, work.control),
            deviation=views.deviation_view(study, site, work.cache, work.control),
            incentive=views.incentive_view(study, site, work.cache, work.control),
        )


def learning_curves(work: Work, study: Study, site: int) -> views.LearningView:
    return views.learning_view(study, site, work.cache, work.control)


def market_explanation(work: Work, run: Run) -> MarketExplanation:
    from model.market.explain import explain_market

    market = explain_market(run.problem, run.arrays, work.control)
    with work.control.stage("Drawing the network"):
        wind = _wind(work, run) if run.problem.wind else None
        return MarketExplanation(market=market, positions=bus_positions(run.problem), wind=wind)


def _wind(work: Work, run: Run) -> Fan:
    from model.wind.fan import wind_fan

    own = weighted_fan(run.problem.wind_mw.sum(axis=1), run.problem.probabilities)
    if run.study is None:
        return own
    before_reduction = wind_fan(run.study, work.cache, work.control)
    return Fan(days=before_reduction.days, bands=before_reduction.total, planned_on=own.planned_on)
