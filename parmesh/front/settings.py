"""The choices that a front is made with."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from parmesh.errors import InputError
from parmesh.methods.curvature import Curvature
from parmesh.methods.method import Method
from parmesh.methods.quadric import Quadric

METHODS: dict[str, type[Method]] = {method.name: method for method in (Curvature, Quadric)}
VOLUME_MODES = ("fixed", "follow", "free")


@dataclass(frozen=True)
class Settings:
    """See `Front` for the meaning of each."""

    method: Method
    volume: str | None
    feature_angle: float
    adapt_every: int
    max_triangles: int

    def __post_init__(self) -> None:
        if self.volume is not None and self.volume not in VOLUME_MODES:
            raise InputError(f"volume is {self.volume!r}; choose from {', '.join(VOLUME_MODES)}")
        if not 0 < finite("feature_angle", self.feature_angle) <= 180:
            raise InputError(f"feature_angle is {self.feature_angle}; give degrees above 0 and up to 180")
        for name in ("adapt_every", "max_triangles"):
            whole_number(name, getattr(self, name))


def method_of(choice: str | Method) -> Method:
    if isinstance(choice, Method):
        return choice
    if isinstance(choice, str) and choice in METHODS:
        return METHODS[choice]()
    raise InputError(f"the method is {choice!r}; choose from {', '.join(METHODS)}")


def finite(name: str, value: object) -> float:
    if not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} is {value!r}; it must be a finite number")
    return float(value)


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} is {number:g}; it must be greater than 0")
    return number


def whole_number(name: str, value: object) -> int:
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} is {value!r}; it must be a whole number, 1 or more")
    return int(value)


def length_of(name: str, value: float | str, diagonal: float) -> float:
    """A length given in mesh units or, as text that ends in %, as a share of the box's diagonal."""
    if not isinstance(value, str):
        return positive(name, value)
    text = value.strip()
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise InputError(f"{name} is {value!r}; give a length such as 0.01, or a share such as 1%") from None
    return positive(name, number) * (diagonal / 100 if text.endswith("%") else 1)
