"""The aircraft's end of the link: a plan's files as endless streams of fresh, authenticated packets."""

import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.model.packets import d2d_symbol_bytes
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.radio import wire
from uav_cache_planner.radio.content import check_files, expected_sha256, write_synthetic
from uav_cache_planner.radio.file_stream import FileStream, Outgoing, Pieces
from uav_cache_planner.radio.keys import OperatorKeys
from uav_cache_planner.radio.manifest import Entry, Manifest, manifest_digest, sign_manifest
from uav_cache_planner.radio.sender_state import SenderState
from uav_cache_planner.radio.spool import Spool
from uav_cache_planner.radio.workers import Workers

_MAX_OPEN_FILES = 128
_MAX_WINDOW_BYTES = 64 << 20
_CLOCK_SLACK_S = 86_400


class Receipt(NamedTuple):
    """A node's word on one of its copies."""

    node: str
    file: str
    missing: int  # symbols that it still needs; 0 once the file is verified and stored


class Sender:
    """Checks the files against the plan when it is made. Keep `state_dir` from one sortie to the next."""

    def __init__(
        self, plan: Plan, keys: OperatorKeys, state_dir: Path, files_dir: Path | None = None
    ) -> None:
        scenario = plan.scenario
        self._wire = wire.Wire(keys.link_key)
        self._nodes = {wire.node_tag(node.id): node.id for node in scenario.nodes}
        self._file_ids = [file.id for file in scenario.files]
        manifest = _manifest_of(plan)
        files = _outgoing(plan, manifest, check_files(scenario, files_dir), state_dir)
        library = manifest_digest(sign_manifest(manifest, keys)).hex()
        planned = {file.name: file.stream.packets for file in files}
        self._state = SenderState(state_dir / "sender.json", library, _now_ms(keys), planned)
        signed = sign_manifest(replace(manifest, edition=self._state.edition), keys)
        pieces = Pieces(signed, scenario.streams[0].piece_bytes)
        self._manifest_id = pieces.manifest_id
        self._spool = Spool(state_dir, Workers(1))
        self._streams = {
            file_id: FileStream(file, pieces, self._wire, scenario.air_link.receipts, self._spool)
            for file_id, file in zip(self._file_ids, files, strict=True)
        }
        pieces.make(max(stream.planned_pieces for stream in self._streams.values()))
        self._open: list[FileStream] = []  # the one used longest ago comes first
        self._last: FileStream | None = None

    def packet(self, file_id: str) -> bytes:
        """The next datagram of this file's stream."""
        stream = self._streams[file_id]
        if stream is not self._last:
            self._switch_to(stream)
        return stream.packet(self._state.take(stream.name))

    def receipt(self, datagram: bytes) -> Receipt | None:
        """None for anything but an authentic receipt for this very manifest."""
        message = self._wire.open(datagram)
        if not isinstance(message, wire.Receipt) or message.manifest_id != self._manifest_id:
            return None
        if message.node not in self._nodes or message.file >= len(self._file_ids):
            return None
        return Receipt(self._nodes[message.node], self._file_ids[message.file], message.missing)

    def close(self) -> None:
        self._spool.workers.close()
        for stream in self._open:
            stream.close()
        self._state.close()

    def _switch_to(self, stream: FileStream) -> None:
        if stream in self._open:
            self._open.remove(stream)
        while (
            len(self._open) >= _MAX_OPEN_FILES or sum(s.memory_bytes for s in self._open) > _MAX_WINDOW_BYTES
        ):
            self._open.pop(0).close()
        self._open.append(stream)
        self._last = stream


def _manifest_of(plan: Plan) -> Manifest:
    scenario = plan.scenario
    files = tuple(Entry(f.id, f.size_bytes, bytes.fromhex(expected_sha256(f))) for f in scenario.files)
    placement = {
        wire.node_tag(node.id): tuple(held.nonzero()[0].tolist())
        for node, held in zip(scenario.nodes, plan.stored, strict=True)
    }
    rate_bps = min(round(scenario.ground_link.rate_bps), 0xFFFF_FFFF)
    return Manifest(0, rate_bps, d2d_symbol_bytes(scenario.air_link), files, placement)


def _outgoing(plan: Plan, manifest: Manifest, real: dict[str, Path], state_dir: Path) -> list[Outgoing]:
    outgoing = []
    for index, (file, stream) in enumerate(zip(plan.scenario.files, plan.scenario.streams, strict=True)):
        sha256 = manifest.files[index].sha256.hex()
        path = real.get(file.id, state_dir / "synthetic" / sha256)
        if file.id not in real and not path.exists():
            write_synthetic(file, path)
        name = f"{sha256[:16]}/{stream.symbol_bytes}/{file.id}"
        outgoing.append(Outgoing(index, path, file.size_bytes, path.stat().st_mtime_ns, stream, name))
    return outgoing


def _now_ms(keys: OperatorKeys) -> int:
    now_s = time.time()
    if now_s < keys.created_s - _CLOCK_SLACK_S:
        raise UavCacheError(
            "this computer's clock reads a time before the keys were made, so nodes would take this "
            "library for an old one: set the clock"
        )
    return int(now_s * 1000)
