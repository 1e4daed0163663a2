"""The briefing on a sweep."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from dashapp.briefings.briefing import Amount, Briefing, Cell, RunId, Table
from dashapp.briefings.plans import terms_text
from dashapp.briefings.sources import inputs_table, sources_of
from dashapp.charts.sweeps import sweep_chart
from model.comparison.case import Case
from model.comparison.contrast import Terms, terms_of
from model.comparison.measures import MEASURES, Measure
from model.comparison.sweep_result import SweepResult
from model.formats import count
from model.study.changes import value_text

_MOST_RANKED = 25


def sweep_briefing(
    result: SweepResult, run_ids: Sequence[str], sample: Case, measure: Measure, terms: Terms
) -> Briefing:
    """`sample` is any solved point, for the inputs and notices that all share."""
    sweep, study = result.sweep, result.sweep.study
    costs = terms_text(terms_of(study, terms), study.currency)
    assumed = f"NPV is against no battery and no programme. Unless they are swept: {costs}"
    shown = list(dict.fromkeys([measure, MEASURES["gain"], MEASURES["npv"]]))
    best_first = result.ranking(measure)[:_MOST_RANKED]
    ranked = Table("Best points first", "Best points", *_points(result, run_ids, best_first, shown), assumed)
    every = _points(result, run_ids, range(len(run_ids)), list(MEASURES.values()))
    sources = sources_of([sample])
    footnote = f"Sweep of {count(len(run_ids), 'run')}, among them: {sources.footnote}"
    return Briefing(
        title=sweep.title,
        lede=f"{count(len(run_ids), 'point')} from {study.name or 'an untitled study'}",
        verdict=result.verdict(measure),
        cautions=_cautions(result),
        rows=[[sweep_chart(result, measure)], [ranked]],
        sources=replace(
            sources,
            notices=[assumed, *sources.notices],
            footnote=f"{assumed} {footnote}" if measure.key == "npv" else footnote,
        ),
        appendix=[Table("All points", "Points", *every), inputs_table([sample])],
    )


def _cautions(result: SweepResult) -> list[str]:
    missing = sum(reading is None for reading in result.readings)
    warnings = Counter(text for reading in result.readings if reading for text in reading.warnings)
    return [
        *[f"{missing} of {count(len(result.readings), 'point')} have no result yet."] * bool(missing),
        *(f"At {count(points, 'point')}: {text}" for text, points in warnings.most_common(3)),
    ]


def _points(
    result: SweepResult, run_ids: Sequence[str], points: Sequence[int], measures: Sequence[Measure]
) -> tuple[list[str], list[list[Cell]]]:
    sweep = result.sweep
    keys = [] if sweep.shape == "tornado" else [axis.key for axis in sweep.axes]
    inputs = [", ".join(filter(None, [sweep.label(key), sweep.unit(key)])) for key in keys] or ["Change"]
    results = [f"{measure.label}, {measure.unit_in(sweep.study.currency)}" for measure in measures]
    columns = [result.values(measure) for measure in measures]

    def row(i: int) -> list[Cell]:
        levels = [sweep.points[i][key] for key in keys]
        place: list[Cell] = [value_text(v) if isinstance(v, str | bool) else Amount(v, None) for v in levels]
        figures = [Amount(float(column[i]), m.decimals) for m, column in zip(measures, columns, strict=True)]
        return [*(place or [sweep.describe(sweep.points[i]) or "None"]), *figures, RunId(run_ids[i])]

    return [*inputs, *results, "Run"], [row(i) for i in points]
