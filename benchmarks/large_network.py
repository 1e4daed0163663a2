"""A study on 354 buses: three areas like the 118-bus problem, with offers of their own, tied in a ring."""

import json
from pathlib import Path

from benchmarks.measure import PROBLEMS

_OFFER_LEVELS = (1.0, 1.12, 0.9)
_TIE_BUSES = (12, 49, 100)
_AREA = 1000
_STUDY = """
sites = [{ bus = 59 }, { bus = 1090 }, { bus = 2080 }]
network = { file = "areas.m" }

[wind]
scenarios = 1000
farms = [
  { bus = 10, rating_mw = 500 }, { bus = 69, rating_mw = 500 }, { bus = 1026, rating_mw = 500 },
  { bus = 1089, rating_mw = 500 }, { bus = 2065, rating_mw = 500 },
]
"""


def write_large_study(folder: Path) -> Path:
    area = json.loads((PROBLEMS / "ieee118.json").read_text())
    tables: dict[str, list[str]] = {"bus": [], "gen": [], "branch": [], "gencost": []}

    def add_line(start: int, end: int, reactance: float, limit_mw: float) -> None:
        tables["branch"].append(f"{start} {end} 0 {reactance} 0 {limit_mw} 0 0 0 0 1 -360 360")

    for number, level in enumerate(_OFFER_LEVELS):
        first, next_first = number * _AREA, (number + 1) % len(_OFFER_LEVELS) * _AREA
        for bus in area["buses"]:
            peak_mw, kind = max(area["load_mw"].get(str(bus), [0])), 3 if first + bus == 1 else 1
            tables["bus"].append(f"{first + bus} {kind} {peak_mw} 0 0 0 1 1 0 138 1 1.1 0.9")
        for unit in area["units"]:
            [(mw, price)] = unit["offers"]
            tables["gen"].append(f"{first + unit['bus']} 0 0 0 0 1 100 1 {mw} 0")
            tables["gencost"].append(f"2 0 0 2 {level * price} 0")
        for line in area["lines"]:
            add_line(
                first + line["from_bus"], first + line["to_bus"], line["reactance"], line["limit_mw"] or 0
            )
        for bus in _TIE_BUSES:
            add_line(first + bus, next_first + bus, 0.05, 150)
    matrices = [f"mpc.{name} = [\n" + ";\n".join(rows) + ";\n];" for name, rows in tables.items()]
    (folder / "areas.m").write_text("\n".join(["mpc.version = '2';", "mpc.baseMVA = 100;", *matrices]))
    (path := folder / "354-buses.toml").write_text(_STUDY)
    return path
