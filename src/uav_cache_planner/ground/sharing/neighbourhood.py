"""Who is nearby, how well each is heard, and what they hold."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

from uav_cache_planner.ground.place import Place, Position
from uav_cache_planner.radio import d2d

_MAX_NEIGHBOURS = 256
_MISSED_HELLOS = 6
_REMEMBERED_PACKETS = 30  # that got through; older ones weigh less and less
_MISSES = 3  # a holder that leaves this many wants in a row unanswered comes after the others


@dataclass
class Neighbour:
    node: bytes
    distance_m: float = 0.0
    position: Position = (0.0, 0.0, 0.0)
    heard_at: float = 0.0  # on the medium's idle clock
    manifest_id: bytes = b""
    serial: int | None = None
    held: int = 0
    partial: int = 0
    drained: int = 0  # streams of which its part has nothing new
    gathered: int = 0
    gained_at: float = -math.inf  # when a hello last showed that it had got more symbols
    needs: dict[int, int] = field(default_factory=dict)  # hops, by stream
    heard: float = 1.0
    sent: float = 1.0
    measured: bool = False  # by symbols, and not by a few hellos alone
    misses: int = 0
    wrong_files: int = 0

    @property
    def quality(self) -> float:
        """The share of its packets that arrive."""
        return self.heard / self.sent

    @property
    def sure_quality(self) -> float:
        """Low until several packets have shown it."""
        return self.heard / (self.sent + 1)

    def count(self, heard: float, sent: float) -> None:
        keep = min(1.0, _REMEMBERED_PACKETS / self.heard)
        self.heard, self.sent = keep * self.heard + min(heard, sent), keep * self.sent + sent


class Neighbourhood:
    def __init__(self, me: Place) -> None:
        self.manifest_id = b""  # this node's own: bits for another manifest mean nothing
        self._streams = 0
        self._me = me
        self._known: dict[bytes, Neighbour] = {}

    def __len__(self) -> int:
        return len(self._known)

    def __iter__(self) -> Iterator[Neighbour]:
        return iter(self._known.values())

    def get(self, node: bytes) -> Neighbour | None:
        return self._known.get(node)

    def follow(self, manifest_id: bytes, streams: int) -> None:
        self.manifest_id, self._streams = manifest_id, streams
        for neighbour in self:
            neighbour.held = neighbour.partial = neighbour.drained = 0
            neighbour.needs = {}

    def meet(self, message: d2d.Hello | d2d.Offer, clock: float) -> Neighbour:
        if (neighbour := self._known.get(message.node)) is None:
            if len(self._known) == _MAX_NEIGHBOURS:
                del self._known[min(self, key=lambda other: other.heard_at).node]
            neighbour = self._known[message.node] = Neighbour(message.node)
        neighbour.position, neighbour.distance_m = (
            (message.x, message.y, message.z),
            self._me.distance_m(message),
        )
        neighbour.heard_at, neighbour.misses = clock, 0
        return neighbour

    def hear_hello(self, hello: d2d.Hello, clock: float, own_hellos: int) -> Neighbour:
        neighbour = self.meet(hello, clock)
        if neighbour.serial is None:  # It has been missed for as long as both have been running.
            neighbour.count(0, max(0, min(hello.serial, own_hellos) - 2))
        elif hello.serial and (sent := (hello.serial - neighbour.serial) % 255):
            neighbour.count(1, sent)
        neighbour.serial, neighbour.manifest_id = hello.serial, hello.manifest_id
        if neighbour.needs:
            neighbour.needs = {}
        if hello.manifest_id != self.manifest_id:
            neighbour.held = neighbour.partial = 0
            return neighbour
        size, first = hello.page_bytes, hello.first_stream
        page = ((1 << 8 * size) - 1 << first) & ((1 << self._streams) - 1)
        held, partial = hello.bitmaps[:size], hello.bitmaps[size:]
        neighbour.held = neighbour.held & ~page | int.from_bytes(held, "little") << first & page
        neighbour.partial = neighbour.partial & ~page | int.from_bytes(partial, "little") << first & page
        if hello.gathered != neighbour.gathered:
            neighbour.gathered, neighbour.drained = hello.gathered, 0
        return neighbour

    def hear_needs(self, needs: d2d.Needs) -> None:
        if (neighbour := self._known.get(needs.node)) and needs.manifest_id == self.manifest_id:
            listed = d2d.NEED.iter_unpack(needs.streams[: 64 * d2d.NEED.size])
            neighbour.needs = {stream: hops for stream, hops in listed if stream < self._streams}

    def forget_silent(self, period_s: float, clock: float) -> None:
        """One that is seldom heard is given longer."""
        self._known = {
            node: neighbour
            for node, neighbour in self._known.items()
            if (clock - neighbour.heard_at) * max(neighbour.quality, 0.02) < _MISSED_HELLOS * period_s
        }

    def holders(self, stream: int) -> list[Neighbour]:
        bit = 1 << stream
        return [neighbour for neighbour in self._known.values() if neighbour.held & bit]


def is_between(neighbour: Neighbour, holder: Neighbour) -> bool:
    """Whether it is nearer to both this ground node and the holder than they are to each other."""
    return (
        neighbour.distance_m < holder.distance_m
        and math.dist(neighbour.position, holder.position) < holder.distance_m
    )


def best_of(holders: list[Neighbour], patient: bool = False) -> Neighbour | None:
    """The nearest that answers and can be trusted, unless another is surely heard twice as well.

    Work that can wait is `patient` with a holder that does not answer, since it may only be busy.
    """
    if not holders:
        return None

    def doubt(holder: Neighbour) -> int:
        return holder.misses // (3 * _MISSES if patient else _MISSES) + 2 * holder.wrong_files

    least = min(doubt(holder) for holder in holders)
    trusted = [holder for holder in holders if doubt(holder) == least]
    nearest = min(trusted, key=lambda holder: holder.distance_m)
    clearest = max(trusted, key=lambda holder: holder.sure_quality)
    return clearest if clearest.heard >= 5 and clearest.sure_quality > 2 * nearest.quality else nearest


def is_silent(holder: Neighbour) -> bool:
    return holder.misses >= _MISSES


def copies_for(quality: float, risk: float) -> int:
    """How often to repeat a message, so that all copies are lost with no more than this chance."""
    return 1 if quality >= 1 - risk else math.ceil(math.log(risk) / math.log1p(-quality))
