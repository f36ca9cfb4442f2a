"""The answering side of version 1: offer what is here, and send it to whoever chooses this node."""

import os
from dataclasses import dataclass
from typing import BinaryIO, Protocol

from uav_cache_planner.ground.place import Place
from uav_cache_planner.model.packets import MAX_PAYLOAD_BYTES, Blocks
from uav_cache_planner.radio.coding import MAX_SYMBOLS
from uav_cache_planner.radio.symbols import SymbolSource
from uav_cache_planner.radio.wire import NOBODY, Done, Offer, Request, Symbol

_MAX_TRANSFERS = 4
_MAX_OFFERS = 32
_OFFER_REPEATS = 48  # or until the asker is heard to have chosen
_IDLE_S = 10.0
_SAME_M = 1.0  # positions are rounded on the wire

_Asker = tuple[bytes, bytes]  # a node, and the content that it wants


class Contents(Protocol):
    def has_content(self, content: bytes) -> bool: ...

    def open_content(self, content: bytes) -> BinaryIO | None: ...


@dataclass
class _Transfer:
    source: SymbolSource
    block: int = -1
    number: int = 0
    credit: int = 0
    active_at: float = 0.0


class D2dServer:
    def __init__(self, me: Place, contents: Contents) -> None:
        self._me = me
        self._contents = contents
        self._offers: dict[_Asker, int] = {}  # repeats left
        self._transfers: dict[_Asker, _Transfer] = {}  # the next in turn comes first

    @property
    def busy(self) -> bool:
        return bool(self._offers) or any(transfer.credit for transfer in self._transfers.values())

    def hear_request(self, request: Request, now: float) -> None:
        asker = request.node, request.content
        self._offers.pop(asker, None)
        self.expire(now)
        if request.holder == self._me.node:
            self._serve(asker, request, now)
            return
        self._end(asker)
        nearer = (
            request.holder == NOBODY or self._me.distance_m(request) < request.holder_distance_m - _SAME_M
        )
        free = len(self._transfers) < _MAX_TRANSFERS and len(self._offers) < _MAX_OFFERS
        if nearer and free and self._contents.has_content(request.content):
            self._offers[asker] = _OFFER_REPEATS

    def hear_done(self, done: Done) -> None:
        self._offers.pop((done.node, done.content), None)
        self._end((done.node, done.content))

    def offers(self) -> list[Offer]:
        """What to say in this tick."""
        contents = dict.fromkeys(content for _, content in self._offers)
        self._offers = {asker: left - 1 for asker, left in self._offers.items() if left > 1}
        return [Offer(content, *self._me) for content in contents]

    def symbol(self, now: float) -> Symbol | None:
        """The next symbol to send. Askers take turns."""
        asker = next((asker for asker, transfer in self._transfers.items() if transfer.credit), None)
        if asker is None:
            return None
        transfer = self._transfers.pop(asker)
        number = transfer.number % MAX_SYMBOLS
        try:
            symbol = transfer.source.symbol(transfer.block, number)
        except OSError:
            transfer.source.close()
            raise
        transfer.number, transfer.credit, transfer.active_at = number + 1, transfer.credit - 1, now
        self._transfers[asker] = transfer
        return Symbol(asker[1], transfer.block, number, symbol)

    def expire(self, now: float) -> None:
        for asker, transfer in list(self._transfers.items()):
            if not transfer.credit and now - transfer.active_at > _IDLE_S:
                self._end(asker)

    def close(self) -> None:
        for asker in list(self._transfers):
            self._end(asker)

    def _serve(self, asker: _Asker, request: Request, now: float) -> None:
        if (
            asker in self._transfers
            and self._transfers[asker].source.blocks.symbol_bytes != request.symbol_bytes
        ):
            self._end(asker)
        transfer = self._transfers.get(asker) or self._begin(asker, request.symbol_bytes)
        if transfer is None or request.block >= transfer.source.blocks.count:
            return
        sent = transfer.number if transfer.block == request.block else 0
        transfer.block, transfer.number = request.block, max(sent, request.first_symbol)
        transfer.credit, transfer.active_at = request.credit, now

    def _begin(self, asker: _Asker, symbol_bytes: int) -> _Transfer | None:
        if (
            len(self._transfers) >= _MAX_TRANSFERS
            or symbol_bytes % 8
            or not 0 < symbol_bytes <= MAX_PAYLOAD_BYTES
        ):
            return None
        if (content := self._contents.open_content(asker[1])) is None:
            return None
        blocks = Blocks.of(content.seek(0, os.SEEK_END), symbol_bytes)
        self._transfers[asker] = _Transfer(SymbolSource(content, blocks))
        return self._transfers[asker]

    def _end(self, asker: _Asker) -> None:
        if transfer := self._transfers.pop(asker, None):
            transfer.source.close()
