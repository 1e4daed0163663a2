"""A history of DR events: who was called, at what incentive, and whether they responded."""

from dataclasses import dataclass

from model.readers.options import TableOptions
from model.schema import Bools, Floats, Ints


class EventOptions(TableOptions):
    pass


@dataclass(frozen=True)
class EventHistory:
    household: Ints
    site: Ints
    event: Ints
    incentive: Floats
    kw: Floats
    responded: Bools
    household_ids: tuple[str, ...]
    notes: tuple[str, ...] = ()
