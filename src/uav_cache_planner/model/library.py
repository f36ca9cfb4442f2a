"""The files to be cached."""

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveInt, model_validator
from typing_extensions import Self

from uav_cache_planner.model.base import Value


class File(Value):
    """One file. Without a hash it is synthetic: a size, and no content of the user's."""

    id: str = Field(min_length=1)  # its path inside the folder, with forward slashes
    size_bytes: NonNegativeInt
    sha256: str | None = Field(default=None, pattern="^[0-9a-f]{64}$")
    popularity: NonNegativeFloat = 1.0  # relative to the other files
    min_copies: NonNegativeInt = 1
    everywhere: bool = False  # on every node that the aircraft can reach
    packed_bytes: PositiveInt | None = None  # compressed, where that pays
    bundle: NonNegativeInt | None = None  # files with the same number travel as one stream

    @property
    def air_bytes(self) -> int:
        """What it takes of a version 2 stream."""
        return self.packed_bytes or self.size_bytes

    @property
    def request_bytes(self) -> int:
        """What one request for it fetches."""
        return self.size_bytes

    @model_validator(mode="after")
    def _id_stays_in_its_folder(self) -> Self:
        if "\0" in self.id or {"", ".", ".."} & set(self.id.split("/")):
            raise ValueError(f"the id {self.id!r} is not a path inside a folder")
        return self


class Bundle(File):
    """Small files that a planner places as one. People still ask for them one at a time."""

    mean_bytes: NonNegativeInt  # of its files, weighted by popularity

    @property
    def request_bytes(self) -> int:
        return self.mean_bytes


class Edition(Value):
    """Which library a plan publishes, and its place in that library's order. Fixed at the desk."""

    library: str = Field(pattern="^[0-9a-f]{16}$")
    number: int = Field(ge=1, lt=2**63)  # ground nodes never go back to a lower one
    notify: tuple[str, ...] = ()  # ground nodes that hold a withdrawn file, and so must hear the manifest
    signature: str | None = Field(default=None, pattern="^[0-9a-f]{128}$")  # of the manifest
