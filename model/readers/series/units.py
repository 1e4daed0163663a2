"""The unit of a column, from its name or from what stands around it."""

import re
from typing import Literal, NamedTuple

from model.readers.options import SeriesUnit
from model.readers.table.words import words

_WATTS = {"": "W", "k": "kW", "m": "MW", "g": "GW"}
_PRICE_WORDS = {
    *("price", "prices", "preis", "preise", "prix", "precio", "prezzo", "prijs", "pris", "cena", "tariff"),
    *("lmp", "lbmp", "rrp", "spp", "mcp", "smp", "hoep", "prc", "spotprice", "eur", "usd", "gbp", "aud"),
    *("cad", "nzd", "dkk", "nok", "sek", "chf", "pln", "czk", "jpy", "euro"),
}
_PER_ENERGY = re.compile(r"(?:/|\bper |\bpro |\bje ) ?([km])wh")
_CENTS = re.compile(r"(?:¢|\b(?:c|ct|cts|cent|cents|p|pence|ore|øre|öre|rp|snt))\.? ?(?:/|per |pro )? ?kwh")
_AMOUNT = re.compile(
    r"(?<![a-z])(?:([kmg])w|(kilo|mega|giga)[- ]?watts?)[- ]?(h(?:rs?|ours?)?)?(/h)?(?![a-z])"
)
_BARE_WATTS = re.compile(r"(?:[(\[]|\bin |^(?=wh$))(w|watts?)(h)?(?:[)\]]|$)|[ _](w)(h)$")


class Meaning(NamedTuple):
    kind: Literal["power", "energy", "price"]
    factor: float
    """To MW, MWh or a price per MWh."""


MEANINGS: dict[SeriesUnit, Meaning] = {
    "W": Meaning("power", 1e-6),
    "kW": Meaning("power", 1e-3),
    "MW": Meaning("power", 1),
    "GW": Meaning("power", 1e3),
    "Wh": Meaning("energy", 1e-6),
    "kWh": Meaning("energy", 1e-3),
    "MWh": Meaning("energy", 1),
    "GWh": Meaning("energy", 1e3),
    "per MWh": Meaning("price", 1),
    "per kWh": Meaning("price", 1e3),
    "cents per kWh": Meaning("price", 10),
}


def unit_in(text: str) -> SeriesUnit | None:
    """The unit that a name such as `Load (kW)`, `load_kwh` or `Preis [ct/kWh]` gives."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[KMG]W|[KMG]w|kW)", " ", text[:300]).lower().replace("_", " ")
    # A unit in brackets is the column's own: `Farm 300 MW (kW)`.
    bracketed = " ".join(re.findall(r"\([^()]*\)|\[[^\[\]]*\]", spaced))
    amount = _AMOUNT.search(bracketed) or _AMOUNT.search(spaced)
    per_energy = _PER_ENERGY.search(spaced)
    priced = not _PRICE_WORDS.isdisjoint(words(text)) or bool(re.search("[$€£¥¢]", text))
    if _CENTS.search(spaced):
        return "cents per kWh"
    if per_energy or (priced and not (amount and not amount[3] and "/" not in spaced)):
        return "per kWh" if "kwh" in spaced else "per MWh"
    if amount:
        name = _WATTS[(amount[1] or amount[2])[0]] + ("h" if amount[3] and not amount[4] else "")
    elif watts := _BARE_WATTS.search(spaced):
        name = "Wh" if watts[2] or watts[4] else "W"
    else:
        return None
    return next(unit for unit in MEANINGS if unit == name)


def currency_in(text: str) -> str | None:
    signs = {"€": "€", "eur": "€", "euro": "€", "£": "£", "gbp": "£", "$": "$", "usd": "$", "¥": "¥"}
    found = [*re.findall("[$€£¥]", text), *words(text)]
    codes = (
        word.upper()
        for word in found
        if word in _PRICE_WORDS and word in "aud cad nzd dkk nok sek chf pln czk jpy"
    )
    return next((signs[word] for word in found if word in signs), None) or next(codes, None)
