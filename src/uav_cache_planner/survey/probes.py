"""Numbered test packets, and the count of those that arrive."""

import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

from uav_cache_planner.formats.survey_samples import Sample
from uav_cache_planner.model.earth import east_north
from uav_cache_planner.radio.wire import TAG_BYTES, Wire

ROW_S = 0.5
_KIND = 0x21
_PROBE = struct.Struct(">B4sIf?iif")
# Nobody knows where the aircraft went in a longer silence, so only its two ends are counted.
_LONGEST_GAP_S = 10.0

Place = tuple[float, float, float]  # latitude, longitude, and metres above home


class Probe(NamedTuple):
    run: bytes  # random, so that a restart is not taken for a loss
    number: int
    packet_s: float
    place: Place | None


def seal_probe(wire: Wire, probe: Probe, packet_bytes: int) -> bytes:
    lat, lon, height_m = probe.place or (0.0, 0.0, 0.0)
    place = probe.place is not None, round(lat * 1e7), round(lon * 1e7), height_m
    body = _PROBE.pack(_KIND, probe.run, probe.number, probe.packet_s, *place)
    # A serial line stuffs zeros for free, which would flatter it.
    body = body.ljust(packet_bytes - TAG_BYTES, b"\x55")
    return body + wire.tag(body)


def open_probe(wire: Wire, datagram: bytes) -> Probe | None:
    body = wire.authentic(datagram)
    if len(body) < _PROBE.size or body[0] != _KIND:
        return None
    _, run, number, packet_s, is_placed, lat, lon, height_m = _PROBE.unpack_from(body)
    if not (1e-7 <= packet_s < 1e6 and math.isfinite(height_m) and abs(lat) <= 90e7 and abs(lon) <= 180e7):
        return None
    return Probe(run, number, packet_s, (lat / 1e7, lon / 1e7, height_m) if is_placed else None)


class Tally:
    """Rows of about half a second, by the sender's count. `antenna` or `distance_m` places them."""

    def __init__(self, antenna: Place | None = None, distance_m: float | None = None) -> None:
        self.received = self.lost = 0
        self.last: Probe | None = None
        self._antenna, self._distance_m = antenna, distance_m
        self._row = [0, 0]  # received and lost

    def hear(self, probe: Probe) -> list[Sample]:
        """The rows that this packet ends."""
        last, rows = self.last, []
        if last is None or last.run != probe.run:
            rows += self.close()
        elif probe.number <= last.number:
            return []
        else:
            rows += self._count_gap(last, probe)
        self.last = probe
        return rows + self._count(probe, 1, 0)

    def close(self) -> list[Sample]:
        """The unfinished row."""
        return [self._sample(self.last)] if self.last and any(self._row) else []

    def _count_gap(self, last: Probe, probe: Probe) -> Iterator[Sample]:
        first, end, per_row = last.number + 1, probe.number, _per_row(probe)
        if end - first <= (most := max(round(_LONGEST_GAP_S / probe.packet_s), 20)):
            parts = [(first, end)]
        else:
            parts = [(first, first + most // 2), (end - most // 2, end)]
            self.lost += end - first - most // 2 * 2
        for number, stop in parts:
            while number < stop:
                count = min(stop - number, per_row - sum(self._row))
                number += count
                share = (number - first) / (end - last.number)
                yield from self._count(
                    probe._replace(number=number, place=_between(last, probe, share)), 0, count
                )

    def _count(self, probe: Probe, received: int, lost: int) -> list[Sample]:
        self.received, self.lost = self.received + received, self.lost + lost
        self._row = [self._row[0] + received, self._row[1] + lost]
        return [self._sample(probe)] if sum(self._row) >= _per_row(probe) else []

    def _sample(self, probe: Probe) -> Sample:
        (received, lost), self._row, t_s = self._row, [0, 0], probe.number * probe.packet_s
        if not (probe.place and self._antenna):
            return Sample(t_s, received, lost, self._distance_m)
        x, y = east_north(self._antenna[:2], probe.place[:2])
        return Sample.at(t_s, received, lost, (x, y, probe.place[2] - self._antenna[2]))


def _per_row(probe: Probe) -> int:
    return max(round(ROW_S / probe.packet_s), 4)


def _between(first: Probe, second: Probe, share: float) -> Place | None:
    if not (first.place and second.place):
        return None
    lat, lon, height_m = (a + share * (b - a) for a, b in zip(first.place, second.place, strict=True))
    return lat, lon, height_m
