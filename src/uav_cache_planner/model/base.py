"""The base of every validated value, and the array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, ValidationError
from typing_extensions import Self

from uav_cache_planner.model.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Point = tuple[float, float]
Place = tuple[float, float, float]  # east, north, and above home


def explain(error: ValidationError) -> str:
    """The first fault, as `place: cause`."""
    first = error.errors()[0]
    place = ".".join(str(part) for part in first["loc"])
    cause = first["msg"].removeprefix("Value error, ")
    if first["type"] != "value_error" and isinstance(first["input"], int | float | str):
        cause += f", not {first['input']!r:.60}"
    return f"{place}: {cause}" if place else cause


class Value(BaseModel):
    """Immutable, and checked when built: a value that exists is valid."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def _fields(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in type(self).model_fields}

    def replace(self, **changes: Any) -> Self:
        """A checked copy. `model_copy` would skip the checks and keep stale cached properties."""
        try:
            return type(self)(**self._fields() | changes)
        except ValidationError as error:
            raise InputError(explain(error)) from None

    def __eq__(self, other: object) -> bool:
        # pydantic's own would also compare the cached arrays.
        return type(other) is type(self) and self._fields() == other._fields()

    def __hash__(self) -> int:
        return hash(tuple(self._fields().values()))
