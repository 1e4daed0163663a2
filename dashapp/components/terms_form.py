"""The investment inputs, which change an NPV without solving anything again."""

from collections.abc import Mapping

import dash_mantine_components as dmc
from dash import html

from dashapp.briefings.stored import Query
from model.study.changes import value_text
from model.study.inputs import study_inputs
from model.study.keys import value_at
from model.study.schema import Study
from model.study.sections import Investment

_PREFIX = "investment."


def terms_form(name: str, study: Study, query: Query) -> html.Details:
    """Its fields have the ids `{name: key}`. An empty one leaves the study's own value, which it shows in grey."""
    items = {item.key.removeprefix(_PREFIX): item for item in study_inputs() if item.key.startswith(_PREFIX)}
    fields = [
        dmc.TextInput(
            id={name: key},
            label=f"{item.label}, {item.unit_in(study.currency)}",
            placeholder=value_text(value_at(study, item.key)),
            value=query.get(key, ""),
            debounce=500,
            size="xs",
        )
        for key, item in items.items()
    ]
    summary = html.Summary("Investment terms: try other costs, with nothing solved again")
    is_open = any(query.get(key) for key in items)
    return html.Details([summary, html.Div(fields, className="terms")], open=is_open, className="terms-form")


def terms_query(values: list[str | None]) -> Mapping[str, str]:
    """From the values of all the form's fields."""
    return {key: value.strip() for key, value in zip(Investment.model_fields, values, strict=False) if value}
