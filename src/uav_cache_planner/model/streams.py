"""What goes on the air: a stream for each file or bundle, and in version 2 one more for the manifest."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from uav_cache_planner.model.base import Ints
from uav_cache_planner.model.library import File
from uav_cache_planner.model.links import AirLink
from uav_cache_planner.model.packets import manifest_bytes_2, packets_to_hear, packets_to_send, streams

MANIFEST_ID = ""  # no file has this id


def stream_numbers(files: Sequence[File]) -> list[int]:
    """Each file's stream. Streams are in the order of their first files."""
    numbers: dict[int, int] = {}
    keys = (-1 - n if file.bundle is None else file.bundle for n, file in enumerate(files))
    return [numbers.setdefault(key, len(numbers)) for key in keys]


class AirStreams:
    """Arrays are by stream, and the manifest is the last. A bundle goes by the id of its first file."""

    def __init__(self, link: AirLink, files: Sequence[File], slots: Sequence[int]) -> None:
        self._link, self._files, self._slots = link, files, slots
        self.of_file: Ints = np.array(stream_numbers(files), dtype=np.int64)
        self.members: list[list[int]] = [[] for _ in range(self.of_file.max() + 1)]
        for n, stream in enumerate(self.of_file.tolist()):
            self.members[stream].append(n)
        self.first_file: Ints = np.array([members[0] for members in self.members], dtype=np.int64)
        self.manifest = None if link.is_version_1 else len(self.members)
        self.ids = [files[n].id for n in self.first_file] + [MANIFEST_ID] * (self.manifest is not None)
        self.index = {file.id: int(stream) for file, stream in zip(files, self.of_file, strict=True)}
        if self.manifest is not None:
            self.index[MANIFEST_ID] = self.manifest

    @cached_property
    def size_bytes(self) -> list[int]:
        """For the manifest, the most that any placement makes it."""
        if self.manifest is None:
            return [file.size_bytes for file in self._files]
        sizes = [sum(self._files[n].air_bytes for n in members) for members in self.members]
        return [*sizes, manifest_bytes_2([file.id for file in self._files], len(sizes), self._slots)]

    @cached_property
    def most_copies(self) -> int:
        """How many copies share the risk that `success` leaves. A ground node's manifest is one."""
        return sum(min(count, len(self.members)) + 1 for count in self._slots)

    @cached_property
    def packets(self) -> Ints:
        """How many to send while a holder is in range."""
        link = self._link
        if self.manifest is None:
            return np.array(
                [s.packets for s in streams(link, self.size_bytes, self.ids, self._slots)], np.int64
            )
        if link.survey:
            return self.symbols
        return np.array([packets_to_send(link, size, self.most_copies) for size in self.size_bytes], np.int64)

    @cached_property
    def symbols(self) -> Ints:
        """How many a holder must hear."""
        if self.manifest is None:
            return AirStreams(self._link.replace(loss=0.0), self._files, self._slots).packets
        return np.array([packets_to_hear(self._link, size) for size in self.size_bytes], np.int64)

    def label(self, stream: int) -> str:
        if stream == self.manifest:
            return "the manifest"
        return f"{'file' if len(self.members[stream]) == 1 else 'the bundle of'} {self.ids[stream]!r}"

    def by_file(self, by_stream: Ints) -> Ints:
        """Each bundle's count, shared among its files by their sizes."""
        shares: Ints = by_stream[self.of_file]
        for stream, members in enumerate(self.members):
            if len(members) > 1:
                ends = np.cumsum([self._files[n].air_bytes or 1 for n in members])
                shares[members] = np.diff(np.round(ends / ends[-1] * by_stream[stream]), prepend=0)
        return shares

    def totals(self, packets: Mapping[str, int], manifest_packets: int = 0) -> dict[int, int]:
        """A leg's packets by stream, with the manifest first."""
        totals = {self.manifest: manifest_packets} if self.manifest is not None and manifest_packets else {}
        for file_id, count in packets.items():
            if count:
                totals[self.index[file_id]] = totals.get(self.index[file_id], 0) + count
        return totals
