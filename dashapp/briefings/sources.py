"""The run ids, versions, inputs and notices that go with every export."""

from collections.abc import Sequence

from dashapp.briefings.briefing import Amount, Cell, RunId, Sources, Table
from dashapp.exports.provenance import shared_footnote
from model.comparison.case import Case
from model.comparison.inputs import Value, all_inputs
from model.formats import count, listing


def sources_of(cases: Sequence[Case]) -> Sources:
    rows: list[list[Cell]] = [
        [
            case.name,
            RunId(case.id),
            f"{case.run.status}, by {case.run.method}",
            ", ".join(f"{name} {seed}" for name, seed in case.run.seeds.items()),
            ", ".join(f"{name} {version}" for name, version in case.run.versions.items()),
        ]
        for case in cases
    ]
    runs = Table("Runs", "Runs", ["Run", "Id", "Status", "Seeds", "Solved with"], rows, text_columns=5)
    notes = [f"Note on “{case.name}”: {case.note}" for case in cases if case.note]
    return Sources(runs, [*notes, *_notices(cases)], shared_footnote({case.id: case.run for case in cases}))


def _notices(cases: Sequence[Case]) -> list[str]:
    """Each once, with the names of its runs unless all have it."""
    holders: dict[str, list[str]] = {}
    for case in cases:
        for text in dict.fromkeys(notice.text for notice in case.run.notices):
            holders.setdefault(text, []).append(f"“{case.name}”")
    return [
        text
        if len(names) == len(cases)
        else f"{listing(names) if len(names) < 4 else count(len(names), 'run')}: {text}"
        for text, names in holders.items()
    ]


def input_cell(value: Value) -> Cell:
    return value if isinstance(value, str) else Amount(value, None)


def inputs_table(cases: Sequence[Case]) -> Table:
    listed = all_inputs([case.run for case in cases])
    return Table(
        "All inputs",
        "Inputs",
        ["Group", "Input", "Key", "Unit", *(case.name for case in cases)],
        [[row.group, row.label, row.key, row.unit, *map(input_cell, row.values)] for row in listed],
        text_columns=4,
    )
