"""Changing a study's inputs, and listing those on which two studies differ."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from model.errors import Fault, InputError
from model.study.inputs import Input, inputs_of
from model.study.keys import set_keys, value_at
from model.study.schema import Study, make_study
from model.study.sources import attachments


class Difference(NamedTuple):
    input: Input
    values: tuple[Any, ...]
    """One for each study. None where a study lacks that site or farm."""


def with_changes(study: Study, changes: Mapping[str, Any], source: str = "") -> Study:
    """For example `with_changes(study, {"tau": 2, "sites[0].battery.enabled": False})`."""
    return make_study(set_keys(study, changes), source)


def parse_value(text: str) -> Any:
    """As in TOML, but text needs no quotes, a list no brackets, and `none` leaves an input out."""
    text = text.strip()
    words = {"": None, "none": None, "null": None, "true": True, "false": False}
    if text.lower() in words:
        return words[text.lower()]
    if re.fullmatch(r"[+-]?\.\d+|[+-]?\d+\.", text):
        return float(text)
    # 25,000 is neither a list of 25 and 0 nor, in much of the world, twenty-five thousand.
    spellings = [text] if re.fullmatch(r"[1-9]\d{0,2}(,\d00)+", text) else [text, f"[{text}]"]
    for spelling in spellings:
        try:
            return tomllib.loads(f"value = {spelling}")["value"]
        except (ValueError, RecursionError):
            continue
    return text


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """The command line's `key=value` words."""
    pairs = [setting.partition("=") for setting in settings]
    faults = [
        Fault(repr(key[:60]), "is not of the form key=value.") for key, equals, _ in pairs if not equals
    ]
    if faults:
        raise InputError(faults, "--set")
    return {key.strip(): _parse_for(key.strip(), text) for key, _, text in pairs}


def _parse_for(key: str, text: str) -> Any:
    value = parse_value(text)
    is_text = key.rpartition(".")[2] in ("name", "currency", "column")
    return text.strip() if is_text and not isinstance(value, str) else value


def differences(*studies: Study) -> list[Difference]:
    """The inputs on which the studies do not all agree. Their names do not count."""
    known = {key: item for study in reversed(studies) for key, item in inputs_of(study).items()}
    found = (
        Difference(item, tuple(value_at(study, key) for study in studies)) for key, item in known.items()
    )
    return [
        difference
        for difference in found
        if difference.input.kind != "tables"
        and difference.input.key != "name"
        and any(value != difference.values[0] for value in difference.values[1:])
    ]


def value_text(value: Any) -> str:
    """An input's value as a table or a label shows it."""
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return f"{value:,.10g}"
    if isinstance(value, BaseModel):
        files = ", ".join(attachment.name for attachment in attachments(value))
        options = value.model_dump(exclude_defaults=True, exclude={"file"}, mode="json")
        notes = [f"{len(v)} {k}" if isinstance(v, list) else f"{k} {v}" for k, v in options.items()]
        return (files or "built in") + (f" ({', '.join(notes)})" if notes else "")
    if isinstance(value, tuple | list):
        entries = (": ".join(map(value_text, v)) if isinstance(v, tuple) else f"{v:.10g}" for v in value)
        return ", ".join(entries) or "none"
    return str(value)
