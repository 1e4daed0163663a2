"""Which case wins and why, in sentences computed from the runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.comparison.case import Case
from model.comparison.contrast import Contrast, Terms
from model.formats import count, listing, money
from model.investment import InvestmentCase

_WORTH_NAMING = 0.1
"""Of the largest cause."""


@dataclass(frozen=True)
class Verdict:
    winner: Case | None
    headline: str
    reasons: tuple[str, ...] = ()

    def __str__(self) -> str:
        return " ".join([self.headline, *self.reasons])


def quoted(case: Case) -> str:
    return f"“{case.name}”"


def judge(contrasts: Sequence[Contrast], terms: Terms) -> Verdict:
    """Of the baseline and the cases that can be paired with it: by NPV wherever their costs differ."""
    fair = [contrast for contrast in contrasts if not contrast.obstacle]
    if not fair:
        return Verdict(None, "No winner can be named: these runs cannot fairly be paired.")
    baseline = fair[0].baseline
    by_profit = _ranked([(c.case, c.daily_gain) for c in fair], baseline)
    if not any(contrast.costs_differ for contrast in fair):
        return _by_profit(Contrast.of(by_profit[0], by_profit[1], terms), fair)
    npv = {c.case.id: c.investment.npv for c in fair if c.investment}
    best, second, *_ = _ranked([(c.case, npv[c.case.id]) for c in fair], baseline)
    lead = Contrast.of(best, second, terms)
    close = not lead.shows_in_npv(npv.get(best.id, 0) - npv.get(second.id, 0))
    if by_profit[0] is not best:
        return _by_npv(lead, close, Contrast.of(by_profit[0], best, terms))
    against = (c for c in fair if c.case is best or best is baseline)
    return _by_npv(lead, close, max(against, key=lambda c: npv[c.case.id]))


def _ranked(scores: list[tuple[Case, float]], baseline: Case) -> list[Case]:
    return [case for case, _ in sorted([(baseline, 0.0), *scores], key=lambda pair: -pair[1])]


def _by_profit(lead: Contrast, fair: Sequence[Contrast]) -> Verdict:
    best, second = quoted(lead.case), quoted(lead.baseline)
    reasons = [describe(lead)]
    if lead.within_noise:
        reasons += [describe(c) for c in fair if c.case is lead.case and not c.within_noise]
        return Verdict(None, f"The difference between {best} and {second} is within noise.", tuple(reasons))
    if lead.investment is None and _batteries(lead.case) != _batteries(lead.baseline):
        reasons.append("Their batteries differ, and with no days to pair there is no NPV to count the cost.")
        return Verdict(None, f"{best} comes out ahead, before the cost of its batteries.", tuple(reasons))
    if lead.difference is None:
        return Verdict(None, f"{best} comes out ahead, but no interval can say how surely.", tuple(reasons))
    return Verdict(lead.case, f"{best} wins.", tuple(reasons))


def _batteries(case: Case) -> list[tuple[float, float, float]]:
    batteries = (site.battery for site in case.run.problem.sites)
    return sorted((b.capacity_mwh, b.charge_mw, b.discharge_mw) for b in batteries if b)


def _by_npv(lead: Contrast, close: bool, telling: Contrast) -> Verdict:
    """`telling` is the pair that explains it: first of all, the highest earner against the best buy."""
    reasons = [describe(telling)]
    if telling.costs_differ and telling.investment:
        reasons.append(_cost_sentence(telling, telling.investment))
    best, second = quoted(lead.case), quoted(lead.baseline)
    if close:
        headline = f"Once costs are counted, {best} and {second} lead, and their difference is within noise."
        return Verdict(None, headline, tuple(reasons))
    return Verdict(lead.case, f"{best} wins once costs are counted.", tuple(reasons))


def _cost_sentence(contrast: Contrast, case: InvestmentCase) -> str:
    costs = [
        f"{money(abs(cost), case.currency)} {'more' if cost > 0 else 'less'} {what}"
        for cost, what in ((case.capital_cost, "to build"), (case.yearly_cost, "a year to run"))
        if abs(cost) >= 0.5
    ]
    return (
        f"It costs {' and '.join(costs) or 'about the same'}: at {case.days_per_year:g} such days a year, "
        f"over {count(case.life_years, 'year')} at {100 * case.discount_rate:g}%, its NPV against "
        f"{quoted(contrast.baseline)} is {money(case.npv, case.currency, signed=True)}."
    )


def describe(contrast: Contrast) -> str:
    """The difference in daily profit, how sure it is, and where it comes from."""
    case, baseline = quoted(contrast.case), quoted(contrast.baseline)
    if contrast.obstacle:
        return f"{case} cannot fairly be paired with {baseline}: {contrast.obstacle}."
    gain, currency = contrast.daily_gain, contrast.case.run.currency
    verb = "earns" if contrast.basis == "earned" else "promises"
    if abs(gain) < 0.005:
        return f"{case} {verb} the same as {baseline}."
    decimals = 0 if abs(gain) >= 20 else 2
    amount = f"{money(abs(gain), currency, decimals)} a day {'more' if gain > 0 else 'less'}"
    sentence = f"{case} {verb} {amount} than {baseline}"
    if interval := contrast.difference:
        ends = (interval.low, interval.high) if gain > 0 else (-interval.high, -interval.low)
        sentence += f" (95% interval {' to '.join(money(end, currency, decimals) for end in ends)})"
    if contrast.difference and contrast.difference.within_noise:
        return f"{sentence}, which is within noise."
    if contrast.within_solver_gap:
        return f"{sentence}, which is less than the solver's gap."
    return f"{sentence}. {_causes(contrast, decimals)}"


def _causes(contrast: Contrast, decimals: int) -> str:
    run, other, gain = contrast.case.run, contrast.baseline.run, contrast.daily_gain

    def amount(value: float) -> str:
        return money(value, run.currency, decimals, signed=True)

    changes = sorted(contrast.waterfall.by_activity().items(), key=lambda pair: -abs(pair[1]))
    named = [(what, size) for what, size in changes if abs(size) >= _WORTH_NAMING * abs(changes[0][1])]
    helping = listing([f"{what} ({amount(size)})" for what, size in named if size * gain > 0])
    against = listing([f"{what} ({amount(size)})" for what, size in named if size * gain < 0])
    sentence = f"That comes from {helping or 'many small changes'}" + (
        f", against {against}." if against else "."
    )
    if run.fresh and other.fresh:
        anyway = run.fresh.do_nothing.mean - other.fresh.do_nothing.mean
        moved = run.fresh.gain_split.from_moving_the_price - other.fresh.gain_split.from_moving_the_price
    else:
        anyway = run.do_nothing.profit - other.do_nothing.profit
        moved = run.gain_split.from_moving_the_price - other.gain_split.from_moving_the_price
    if abs(anyway) >= _WORTH_NAMING * abs(gain):
        return f"{sentence} Even doing nothing, they would differ by {amount(anyway)}."
    if abs(moved) >= _WORTH_NAMING * abs(gain):
        return f"{sentence} Moving the market price accounts for {amount(moved)}."
    return sentence
