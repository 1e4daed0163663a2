"""What each control of the Data page does to the study."""

from typing import Any

from dashapp.pages.data.desk import Desk, index_in
from dashapp.pages.plan.draft import field_text, read_field
from model import limits
from model.errors import InputError
from model.study.changes import parse_value
from model.study.files import preset

_NUMBER_OPTIONS = ("peak_mw", "scale", "header_row", "fill_minutes", "blocks")
_LAYOUT_OPTIONS = ("sheet", "header_row", "separator", "encoding")


def set_field(desk: Desk, key: str, part: str, value: Any) -> None:
    """`part` names an entry of the table under `key`, or a control that is no input of the study."""
    item = desk.draft.inputs().get(key)
    source, _, option = key.rpartition(".")
    if key == "preview_day":
        desk.preview_day = value or None
    elif key == "sites":
        _pick_sites(desk, [int(bus) for bus in value or ()])
    elif part == "use":
        _use_wind_as(desk, key, value)
    elif item is not None:
        if (value or "") != desk.draft.text(key):
            desk.set({key: read_field(item, value or "")})
    elif desk.value(source) is not None:
        _set_option(desk, source, option, part, value)


def _set_option(desk: Desk, source: str, option: str, part: str, value: Any) -> None:
    options = dict(desk.value(source))
    before = options.get(option)
    if part:
        value = {name: text for name, text in ((before or {}) | {part: value}).items() if text}
    elif option in _NUMBER_OPTIONS:
        if (value or "") == field_text(before):
            return
        value = parse_value(value or "")
    elif option == "column" and isinstance(value, str):
        value = [value]
    elif option == "minimum_output":
        value = value == "yes"
    is_empty = value in (None, "", [], {})
    if value == before or (is_empty and not before):
        return
    options[option] = value
    if is_empty:
        del options[option]
    if option in _LAYOUT_OPTIONS:
        # The table is another one now, so its columns must be chosen again.
        options = {
            k: v for k, v in options.items() if k not in ("column", "where", "time_columns", "columns")
        }
        desk.revision += 1
    desk.set({source: options})


def _pick_sites(desk: Desk, buses: list[int]) -> None:
    known = {site["bus"]: site for site in desk.value("sites")}
    if buses != list(known):
        desk.set({"sites": [known.get(bus, {"bus": bus}) for bus in buses]})
        desk.revision += 1


def _use_wind_as(desk: Desk, farm: str, use: str) -> None:
    """For all farms at once, since a history of one cannot be paired with a forecast of another."""
    if not desk.farm_slot(index_in(farm)).endswith(use):
        for i in range(len(desk.value("wind.farms"))):
            source = desk.value(desk.farm_slot(i))
            desk.set(
                {
                    f"wind.farms[{i}].{kind}": source if kind == use else None
                    for kind in ("history", "forecast")
                }
            )


def act(desk: Desk, action: dict[str, Any]) -> None:
    key = action.get("key", "")
    match action["do"]:
        case "market":
            desk.switch_market("history" if key == "history" else "network")
        case "open":
            desk.open(key)
        case "attach":
            _attach(desk, key, {"name": action["name"], "blob": action["blob"]})
        case "detach":
            _detach(desk, key)
        case "undo-edits":
            desk.set({"network.units": [], "network.lines": []})
        case "add":
            _add(desk, key)
        case "remove":
            table, index = key.rpartition("[")[0], index_in(key)
            desk.set({table: [entry for i, entry in enumerate(desk.value(table)) if i != index]})
            desk.open(table)
    desk.revision += 1


def _attach(desk: Desk, key: str, file: dict[str, str]) -> None:
    """A file with the name of the one before is a newer copy of it, for which all choices still hold."""
    before = desk.value(key) or {}
    desk.preview_day = None
    if (before.get("file") or {}).get("name") == file["name"]:
        desk.set({f"{key}.file": file})
        return
    desk.set({key: {"file": file}})
    if key == "network":
        desk.set({"sites": [], "wind.farms": []})
    elif key == "prices.series":
        desk.set(dict.fromkeys(("date", "prices.backtest_from", "prices.backtest_to")))
        if before:
            desk.set({"time_zone": None, "currency": "$"})
    elif key == "load.series" and desk.market == "history" and len(desk.value("sites")) == 1:
        desk.set({"sites[0].peak_mw": None})
    elif key.startswith("sites["):
        desk.set({key.replace(".load", ".peak_mw"): None})
    elif key == "residents.events" and desk.value("residents.method") == "offline":
        desk.set({"residents.method": "cmab"})


def _detach(desk: Desk, key: str) -> None:
    if key == "network":
        start = preset().model_dump(mode="json")
        desk.set({"network": {}, "sites": start["sites"], "wind.farms": start["wind"]["farms"]})
    elif key == "prices.series":
        desk.set({key: None, "time_zone": None, "currency": "$"})
    else:
        desk.set({key: None})


def _add(desk: Desk, table: str) -> None:
    entries = desk.value(table)
    if len(entries) >= (most := limits.SITES if table == "sites" else limits.FARMS):
        raise InputError(f"A study has at most {most} of these.")
    if table == "sites":
        desk.set({table: [*entries, {"bus": max((site["bus"] for site in entries), default=0) + 1}]})
        return
    farm: dict[str, Any] = {}
    if entries and (source := desk.value(slot := desk.farm_slot(len(entries) - 1))):
        # Farms usually stand side by side in one file.
        shared = {k: v for k, v in source.items() if k not in ("column", "where", "peak_mw", "scale")}
        farm = {slot.rpartition(".")[2]: shared}
    desk.set({table: [*entries, farm]})
    desk.open(f"wind.farms[{len(entries)}]")
