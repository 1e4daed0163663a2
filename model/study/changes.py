"""Reading and changing a study's inputs by key, and listing those on which two studies differ."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from pydantic import BaseModel

from model.errors import Fault, InputError
from model.study.inputs import Input, inputs_of
from model.study.schema import Study, make_study
from model.study.sources import attachments

_KEY = re.compile(r"[\w-]+(\.[\w-]+|\[\d+\])*")


class Difference(NamedTuple):
    input: Input
    values: tuple[Any, ...]
    """One for each study. None where a study lacks that site or farm."""


def _path(key: str) -> list[str | int]:
    if not _KEY.fullmatch(key) or len(key) > 200:
        raise InputError([Fault(repr(key[:60]), "is not a key such as tau or sites[0].battery.charge_mw.")])
    return [int(index) if index else name for index, name in re.findall(r"\[(\d+)\]|([\w-]+)", key)]


def value_at(study: Study, key: str) -> Any:
    """None where the key leads through something that the study does not have."""
    value: Any = study
    for part in _path(key):
        if isinstance(part, int):
            value = value[part] if value is not None and part < len(value) else None
        else:
            value = getattr(value, part, None)
    return value


def set_keys(document: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a document or record with these keys set."""
    faults: list[Fault] = []
    for key, value in changes.items():
        try:
            document = _set(document, _path(key), value, key)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return dict(document)


def _set(node: Any, path: list[str | int], value: Any, key: str) -> Any:
    if not path:
        return value
    part, rest = path[0], path[1:]
    if isinstance(node, list | tuple):
        if not str(part).isdecimal() or int(part) > len(node):
            raise InputError([Fault(key, f"names no entry: that list has {len(node)}, counted from [0].")])
        items, index = list(node), int(part)
        items[index : index + 1] = [_set(items[index] if index < len(items) else None, rest, value, key)]
        return items
    if isinstance(part, int) or not isinstance(node, BaseModel | dict | None):
        raise InputError([Fault(key, "is an unknown key: it goes below a plain value.")])
    table = dict(node or {})
    return table | {part: _set(table.get(part), rest, value, key)}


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
