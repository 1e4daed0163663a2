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
from model.comparison.sizing import Purchase
from model.comparison.sweep_result import SweepResult
from model.formats import count
from model.study.changes import value_text

_MOST_RANKED = 25


def sweep_briefing(
    result: SweepResult, run_ids: Sequence[str], sample: Case, measure: Measure, terms: Terms
) -> Briefing:
    """`sample` is the solved point whose inputs and notices stand for all."""
    sweep, study = result.sweep, result.sweep.study
    costs = terms_text(terms_of(study, terms), study.currency)
    swept = any(axis.key.startswith("investment.") for axis in sweep.axes)
    assumed = f"NPV is against no battery and no programme. {'Where they are not swept: ' * swept}{costs}"
    against = "Payback and break-even are against the smallest battery, all else equal." * bool(
        result.purchases
    )
    shown = list(dict.fromkeys([measure, MEASURES["gain"], MEASURES["npv"]]))
    best_first = result.ranking(measure)[:_MOST_RANKED]
    ranked = Table("Best points first", "Best points", *_points(result, run_ids, best_first, shown), against)
    every = _points(result, run_ids, range(len(run_ids)), list(MEASURES.values()))
    sources = sources_of([sample], [assumed])
    return Briefing(
        title=sweep.title,
        lede=sweep.extent,
        verdict=result.verdict(measure),
        cautions=_cautions(result),
        rows=[[sweep_chart(result, measure)], [ranked]],
        sources=replace(sources, footnote=f"{count(len(run_ids), 'run')}, among them: {sources.footnote}"),
        appendix=[Table("All points", "Points", *every, against), inputs_table([sample])],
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
        bought = _purchase_cells(result.purchases.get(i)) if result.purchases else []
        return [*(place or [sweep.describe(sweep.points[i]) or "None"]), *figures, *bought, RunId(run_ids[i])]

    if result.purchases:
        results += ["Payback, years", *(f"Break-even, {sweep.study.currency}/{u}" for u in ("kW", "kWh"))]
    return [*inputs, *results, "Run"], [row(i) for i in points]


def _purchase_cells(purchase: Purchase | None) -> list[Cell]:
    if purchase is None:
        return [Amount(None)] * 3
    payback: Cell = "never" if purchase.payback_years is None else Amount(purchase.payback_years, 1)
    return [payback, Amount(purchase.break_even_per_kw), Amount(purchase.break_even_per_kwh)]
