"""Lines and generating units, as problems and networks both hold them."""

import math
from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from model import limits
from model.errors import Fault, InputError
from model.schema import Number, Record, Whole


def _known_bus(bus: int, info: ValidationInfo) -> int:
    buses = (info.context or {}).get("buses")
    if buses is not None and bus not in buses:
        raise ValueError(f"is {bus}, an unknown bus: it is not in buses.")
    return bus


def _usable_reactance(reactance: float) -> float:
    if abs(reactance) < 1e-9:
        raise ValueError(f"is {reactance:g}, but a line needs a reactance. Merge its buses, or give it one.")
    return reactance


Bus = Annotated[Whole, AfterValidator(_known_bus)]
"""Checked against `context["buses"]`, so an unknown bus is reported along with every other fault."""
Mw = Annotated[Number, Field(ge=0, le=limits.POWER_MW)]
SignedMw = Annotated[Number, Field(ge=-limits.POWER_MW, le=limits.POWER_MW)]
Price = Annotated[Number, Field(ge=-limits.PRICE, le=limits.PRICE)]
Cost = Annotated[Number, Field(ge=0, le=limits.PRICE)]


class Line(Record):
    from_bus: Bus
    to_bus: Bus
    reactance: Annotated[Number, Field(ge=-1e9, le=1e9), AfterValidator(_usable_reactance)]
    limit_mw: Mw | None = None
    shift_mw: SignedMw = 0.0

    @model_validator(mode="after")
    def _joins_two_buses(self) -> Self:
        if self.from_bus == self.to_bus:
            raise ValueError(f"starts and ends at bus {self.from_bus}. A line joins two different buses.")
        return self


class Unit(Record):
    """Offers are (MW, price) blocks from zero output. Below zero, the first block's price holds."""

    bus: Bus
    min_mw: SignedMw = 0.0
    offers: Annotated[tuple[tuple[Mw, Price], ...], Field(min_length=1)]
    ramp_up_mw: Mw | None = None
    ramp_down_mw: Mw | None = None
    name: str = ""

    @property
    def max_mw(self) -> float:
        return sum(mw for mw, _ in self.offers)

    @property
    def ramp_limits_mw(self) -> tuple[float, float]:
        """Down and up, each infinite where there is none."""
        down, up = (math.inf if ramp is None else ramp for ramp in (self.ramp_down_mw, self.ramp_up_mw))
        return down, up

    @property
    def ramp_can_bind(self) -> bool:
        return min(self.ramp_limits_mw) < self.max_mw - self.min_mw - 1e-9

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        faults = [
            Fault("offers", f"fall from {before:g} to {after:g}, but prices must rise block by block.")
            for (_, before), (_, after) in pairwise(self.offers)
            if after < before
        ]
        if self.min_mw > self.max_mw + 1e-6:
            faults.append(Fault("min_mw", f"is {self.min_mw:g}, above the {self.max_mw:g} MW offered."))
        if faults:
            raise InputError(faults)
        return self
