"""The aircraft's end of the link: a plan's files as endless streams of fresh, authenticated packets."""

import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.streams import MANIFEST_ID
from uav_cache_planner.radio import wire
from uav_cache_planner.radio.file_stream import FileStream, Outgoing, Pieces
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys
from uav_cache_planner.radio.manifest import from_bitmap, manifest_digest
from uav_cache_planner.radio.outgoing import stream_paths
from uav_cache_planner.radio.publishing import manifest_of, signed_manifest
from uav_cache_planner.radio.sender_state import SenderState
from uav_cache_planner.radio.spool import Spool
from uav_cache_planner.radio.workers import Workers

_MAX_OPEN_FILES = 128
_MAX_WINDOW_BYTES = 64 << 20
_CLOCK_SLACK_S = 86_400


class Receipt(NamedTuple):
    """A node's word on one of its copies."""

    node: str
    file: str  # the stream's id
    missing: int  # symbols that it still needs; 0 once the file is verified and stored


class Sender:
    """Checks the files against the plan when it is made. Keep `state_dir` from one sortie to the next."""

    def __init__(
        self,
        plan: Plan,
        keys: OperatorKeys | GroundKeys,
        state_dir: str | Path,
        files_dir: str | Path | None = None,
        aircraft: int = 0,
    ) -> None:
        self._among = aircraft, len(plan.scenario.airframes)
        scenario, on_air, state_dir = plan.scenario, plan.scenario.on_air, Path(state_dir)
        self._wire = wire.Wire(keys.link_key)
        self._nodes = {wire.node_tag(node.id): node.id for node in scenario.nodes}
        self._index = on_air.index
        self._ids = {
            wire.MANIFEST_STREAM if name == MANIFEST_ID else n: name for n, name in enumerate(on_air.ids)
        }
        manifest = manifest_of(plan)
        if scenario.fleet and not manifest.edition:
            raise UavCacheError("aircraft can share only a plan with an edition: plan with air_link.framed")
        signed = signed_manifest(plan, keys, manifest)
        paths = stream_paths(scenario, manifest, state_dir, Path(files_dir) if files_dir else None)
        library = manifest_digest(signed).hex()
        cuts = (
            [manifest.d2d_symbol_bytes] * len(paths)
            if manifest.version > 1
            else [s.symbol_bytes for s in scenario.streams]
        )
        names = [f"{s.sha256.hex()[:16]}/{cut}/{s.id}" for s, cut in zip(manifest.streams, cuts, strict=True)]
        planned = dict(zip([*names, library], on_air.packets.tolist(), strict=False))
        self._state = SenderState(
            state_dir / "sender.json", library, manifest.edition or _now_ms(keys), planned
        )
        if not manifest.edition:
            signed = signed_manifest(plan, keys, replace(manifest, edition=self._state.edition))
        self.manifest_id = manifest_digest(signed)[:4]
        files = [
            Outgoing(path, stream.size_bytes, path.stat().st_mtime_ns, cut, planned[name], name)
            for path, stream, cut, name in zip(paths, manifest.streams, cuts, names, strict=True)
        ]
        self._spool = Spool(state_dir, Workers(1))
        if manifest.version == 1:
            self._streams = self._version_1(plan, files, signed)
        else:
            write_atomically(path := state_dir / "packed" / self.manifest_id.hex(), signed)
            files.append(
                Outgoing(path, len(signed), path.stat().st_mtime_ns, cuts[0], planned[library], library)
            )
            head = wire.Packet(scenario.air_link.receipts, self.manifest_id, len(signed), 0, 0, b"")
            self._streams = [
                FileStream(file, head._replace(stream=number), self._wire, self._spool)
                for number, file in zip(self._ids, files, strict=True)
            ]
        self._open: list[FileStream] = []  # the one used longest ago comes first
        self._last: FileStream | None = None
        self._held: dict[tuple[str, int], bytes] = {}

    def packet(self, file_id: str) -> bytes:
        """The next datagram of the stream that carries this file, or with MANIFEST_ID the manifest."""
        stream = self._streams[self._index[file_id]]
        if stream is not self._last:
            self._switch_to(stream)
        return stream.packet(stream.own_position(self._state.take(stream.name), *self._among))

    def receipt(self, datagram: bytes) -> Receipt | None:
        """None for anything but an authentic receipt for this very manifest."""
        return next(iter(self.receipts(datagram)), None)

    def receipts(self, datagram: bytes) -> list[Receipt]:
        """The same, and then one for each other stream that it newly reports complete."""
        message = self._wire.open(datagram)
        if not isinstance(message, wire.Receipt) or message.manifest_id != self.manifest_id:
            return []
        if message.node not in self._nodes or message.file not in self._ids:
            return []
        node, first = self._nodes[message.node], message.first_held
        is_new, self._held[node, first] = self._held.get((node, first)) != message.held, message.held
        held = [first + n for n in from_bitmap(message.held)] if is_new else []
        others = [Receipt(node, self._ids[stream], 0) for stream in held if stream in self._ids]
        return [Receipt(node, self._ids[message.file], message.missing), *others]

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

    def _version_1(self, plan: Plan, files: list[Outgoing], signed: bytes) -> list[FileStream]:
        layouts = plan.scenario.streams
        pieces = Pieces(signed, layouts[0].piece_bytes)
        head = plan.scenario.air_link.receipts, pieces.manifest_id, pieces.count, pieces.piece_bytes // 8
        streams = [
            FileStream(file, wire.Data(*head, layout.pieces, n, 0, b""), self._wire, self._spool, pieces)
            for n, (file, layout) in enumerate(zip(files, layouts, strict=True))
        ]
        pieces.make(max(stream.planned_pieces for stream in streams))
        return streams


def _now_ms(keys: OperatorKeys | GroundKeys) -> int:
    """The edition of a plan that has none of its own."""
    now_s = time.time()
    if isinstance(keys, OperatorKeys) and now_s < keys.created_s - _CLOCK_SLACK_S:
        raise UavCacheError(
            "this computer's clock reads a time before the keys were made, so nodes would take this "
            "library for an old one: set the clock"
        )
    return int(now_s * 1000)
