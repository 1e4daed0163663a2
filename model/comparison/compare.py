"""Two to six runs against a baseline."""

from collections.abc import Sequence
from dataclasses import dataclass

from model.comparison.case import Case, told_apart
from model.comparison.contrast import Contrast, Terms
from model.comparison.lines import Basis, best_basis
from model.comparison.verdict import Verdict, describe, judge, quoted
from model.errors import InputError
from model.run import Run

MOST_CASES = 6


@dataclass(frozen=True)
class Comparison:
    cases: tuple[Case, ...]
    """The baseline first."""
    contrasts: tuple[Contrast, ...]
    """Each later case against the baseline."""
    verdict: Verdict
    basis: Basis
    """Of the profit lines and the waterfalls."""
    terms: Terms

    @property
    def runs(self) -> list[Run]:
        return [case.run for case in self.cases]

    @property
    def cautions(self) -> list[str]:
        """What a reader must know before trusting the figures."""
        unpaired = [
            f"{describe(contrast)} It has no interval, and is left out of the verdict."
            for contrast in self.contrasts
            if contrast.obstacle
        ]
        stopped = [
            f"{quoted(case)} was stopped early, so a better plan for it may exist."
            for case in self.cases
            if case.run.status == "stopped"
        ]
        return unpaired + stopped


def check_case_count(cases: int) -> None:
    if not 2 <= cases <= MOST_CASES:
        raise InputError(f"A comparison takes 2 to {MOST_CASES} different runs, not {cases}.")


def compare(cases: Sequence[Case], basis: Basis = "earned", terms: Terms | None = None) -> Comparison:
    """The first case is the baseline. The basis is "planned" anyway unless every run was replayed."""
    check_case_count(len(cases))
    named, terms = told_apart(cases), terms or {}
    contrasts = tuple(Contrast.of(case, named[0], terms) for case in named[1:])
    shown = basis if best_basis([case.run for case in named]) == "earned" else "planned"
    return Comparison(named, contrasts, judge(contrasts, terms), shown, terms)
