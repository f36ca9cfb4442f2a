"""What the ground nodes told the aircraft: the files that each holds, and how often each was asked for."""

import numpy as np
from pydantic import Field, NonNegativeInt

from uav_cache_planner.model.base import Value


class ListedFile(Value):
    id: str
    size_bytes: NonNegativeInt
    sha256: str | None = None


class NodeNews(Value):
    held: str = Field(pattern="^([0-9a-f]{2})*$")  # a bitmap of `News.files`, the first in the lowest bit
    requests: dict[str, NonNegativeInt] = Field(default_factory=dict)  # by file id, since its store was made


class News(Value):
    files: tuple[ListedFile, ...]
    nodes: dict[str, NodeNews]

    def held_by(self, node_id: str) -> list[ListedFile]:
        bits = np.unpackbits(
            np.frombuffer(bytes.fromhex(self.nodes[node_id].held), np.uint8), bitorder="little"
        )
        return [self.files[n] for n in np.flatnonzero(bits[: len(self.files)]).tolist()]
