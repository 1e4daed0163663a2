"""One case against another: by how much it differs, how surely, and whether it repays what it costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from model.comparison.case import Case
from model.comparison.lines import Basis, Waterfall, best_basis, waterfall
from model.comparison.pairing import obstacle, paired_difference, solver_slack
from model.investment import InvestmentCase, investment_case
from model.settlement.fresh import Estimate
from model.study.schema import Study
from model.study.sections import Investment
from model.validation import validate

Terms = Mapping[str, float]
"""Investment inputs to use in place of the studies' own, by their keys in `[investment]`."""


def terms_of(study: Study, terms: Terms) -> Investment:
    return validate(Investment, dict(study.investment) | dict(terms))


@dataclass(frozen=True)
class Contrast:
    case: Case
    baseline: Case
    obstacle: str | None
    difference: Estimate | None
    """Paired, in daily profit."""
    investment: InvestmentCase | None
    """On the case's own terms. None unless both runs were replayed on the same days."""

    @classmethod
    def of(cls, case: Case, baseline: Case, terms: Terms) -> Self:
        run, other = case.run, baseline.run
        difference = paired_difference(run, other)
        priced = difference and run.study and investment_case(run, other, terms_of(run.study, terms))
        return cls(case, baseline, obstacle(other, run), difference, priced or None)

    @property
    def basis(self) -> Basis:
        return best_basis([self.case.run, self.baseline.run])

    @property
    def waterfall(self) -> Waterfall:
        return waterfall(self.baseline.run, self.case.run, self.basis)

    @property
    def daily_gain(self) -> float:
        if self.difference:
            return self.difference.mean
        steps = self.waterfall
        return (steps.end_cents - steps.start_cents) / 100

    @property
    def within_solver_gap(self) -> bool:
        return abs(self.daily_gain) <= solver_slack(self.case.run, self.baseline.run)

    @property
    def within_noise(self) -> bool:
        return self.within_solver_gap or bool(self.difference and self.difference.within_noise)

    @property
    def costs_differ(self) -> bool:
        """Whether one of the two buys more battery or enrols more households."""
        case = self.investment
        return bool(case and max(abs(case.capital_cost), abs(case.yearly_cost)) > 0.005)

    def shows_in_npv(self, lead: float) -> bool:
        """Whether a lead in NPV is more than sampling error or the solver's gap could explain."""
        case = self.investment
        if case is None:
            return False
        slack = solver_slack(self.case.run, self.baseline.run) * case.days_per_year * case.annuity
        return lead > max(case.npv_high - case.npv, slack)
