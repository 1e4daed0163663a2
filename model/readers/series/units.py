"""The unit of a column, from its name or from what stands around it."""

import re
from typing import Literal, NamedTuple

from model.readers.options import SeriesUnit
from model.readers.table.words import words

_WATTS = {"k": "kW", "m": "MW", "g": "GW"}
_CURRENCY_CODES = ("aud", "cad", "nzd", "dkk", "nok", "sek", "chf", "pln", "czk", "jpy")
_PRICE_WORDS = {
    *("price", "prices", "preis", "preise", "prix", "precio", "prezzo", "prijs", "pris", "cena", "tariff"),
    *("lmp", "lbmp", "rrp", "spp", "mcp", "smp", "hoep", "prc", "spotprice", "eur", "usd", "gbp"),
    *("euro", *_CURRENCY_CODES),
}
_PER_ENERGY = re.compile(r"(?:/|\bper |\bpro |\bje ) ?([km])wh")
_CENTS = re.compile(r"(?:¢|\b(?:c|ct|cts|cent|cents|p|pence|ore|øre|öre|rp|snt))\.? ?(?:/|per |pro )? ?kwh")
_AMOUNT = re.compile(r"(?<![a-z])([kmg])w(h)?(/h)?(?![a-z])")
_RESPELLINGS = (
    (r"(?<![a-z])(k|m|g)(?:ilo|ega|iga)[- ]?watt(?:s(?!t))?", r"\1w"),
    (r"(?<![^ (\[/])([kmg]) w(?=[ )\]h]|$)", r"\1w"),
    (r"(load|demand|power|usage|energy|total|net|avg|gen|generation|consumption)(?=[kmg]wh?\b)", r"\1 "),
    (r"(?<=[kmg]w)[- .·⋅*]{0,3}(?:h(?:rs?|ours?)?|stunden?)(?![a-z])", "h"),
    (r"(?<![a-z])([kmg]wh?)(?=(?:avg|mean|max|el?|ac|dc|del|rec)\b)", r"\1 "),
)
"""`kilowatt-hours`, `K W`, `loadkw`, `MW·h` and `kWavg`, each to its plain symbol."""
_CYRILLIC = str.maketrans({"к": "k", "м": "m", "г": "g", "в": "w", "т": "", "ч": "h"})
_MULTIPLE = re.compile(r"(?:thousands?|millions?|tsd|mio|'000s?|000s|[x×] ?10+|万)\.?(?: of)? ?[kmg]w")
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


def _plain(text: str) -> str:
    plain = re.sub(r"(?<=[a-z]{2})(?=[KMG]W|[KMG]w|kW)", " ", text[:300]).lower().replace("_", " ")
    plain = plain.translate(_CYRILLIC)
    for spelling, symbol in _RESPELLINGS:
        plain = re.sub(spelling, symbol, plain)
    return plain


def names_a_multiple(text: str) -> bool:
    """As `thousand MWh` does, which is not the unit that it seems to be."""
    return bool(_MULTIPLE.search(_plain(text)))


def unit_in(text: str) -> SeriesUnit | None:
    """The unit that a name such as `Load (kW)`, `load_kwh` or `Preis [ct/kWh]` gives."""
    spaced = _plain(text)
    # A unit in brackets is the column's own: `Farm 300 MW (kW)`.
    bracketed = " ".join(re.findall(r"\([^()]*\)|\[[^\[\]]*\]", spaced))
    amount = _AMOUNT.search(bracketed) or _AMOUNT.search(spaced)
    per_energy = _PER_ENERGY.search(spaced)
    priced = not _PRICE_WORDS.isdisjoint(words(text)) or bool(re.search("[$€£¥¢]", text))
    if _CENTS.search(spaced):
        return "cents per kWh"
    if per_energy or (priced and not (amount and not amount[2] and "/" not in spaced)):
        return "per kWh" if "kwh" in spaced else "per MWh"
    if amount:
        name = _WATTS[amount[1]] + ("h" if amount[2] and not amount[3] else "")
    elif watts := _BARE_WATTS.search(spaced):
        name = "Wh" if watts[2] or watts[4] else "W"
    else:
        return None
    return next(unit for unit in MEANINGS if unit == name)


def currency_in(text: str) -> str | None:
    signs = {"€": "€", "eur": "€", "euro": "€", "£": "£", "gbp": "£", "$": "$", "usd": "$", "¥": "¥"}
    found = [*re.findall("[$€£¥]", text), *words(text)]
    codes = (word.upper() for word in found if word in _CURRENCY_CODES)
    return next((signs[word] for word in found if word in signs), None) or next(codes, None)
