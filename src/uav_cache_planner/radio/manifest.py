"""The manifest as signed bytes, in versions 1 and 2. docs/wire.md gives every byte."""

import hashlib
import struct
from array import array
from typing import cast

from uav_cache_planner.model.packets import shared_start
from uav_cache_planner.radio.keys import GroundKeys, OperatorKeys
from uav_cache_planner.radio.library import (
    Entry,
    Manifest,
    ManifestError,
    StreamPlacement,
    check_names,
    from_bitmap,
    is_safe_name,
    pack_indexes,
    to_bitmap,
    unpack_indexes,
)

__all__ = ["Entry", "Manifest", "ManifestError", "from_bitmap", "is_safe_name", "to_bitmap"]

MANIFEST_VERSION = 2
SIGNATURE_BYTES = 64
_CONTEXT = b"uav-cache manifest"
_HEAD = struct.Struct(">BIQIHHI")
_LIBRARY = struct.Struct(">8s?B")  # follows the head, in version 2
_FILE_1, _FILE_2 = struct.Struct(">Q32sH"), struct.Struct(">IIH32sBH")
_NODE_1, _NODE_2 = struct.Struct(">8s"), struct.Struct(">8s6s")


def manifest_digest(signed: bytes) -> bytes:
    return hashlib.sha256(signed).digest()


def manifest_body(manifest: Manifest) -> bytes:
    """All but the signature."""
    check_names([entry.id for entry in manifest.files])
    tables = b"".join(_tables_1(manifest) if manifest.version == 1 else _tables_2(manifest))
    link = manifest.d2d_rate_bps, manifest.d2d_symbol_bytes
    counts = len(manifest.files), len(manifest.placement)
    return _HEAD.pack(manifest.version, _HEAD.size + len(tables), manifest.edition, *link, *counts) + tables


def sign_manifest(manifest: Manifest, keys: OperatorKeys) -> bytes:
    body = manifest_body(manifest)
    return body + keys.sign(_CONTEXT + body)


def without_padding(padded: bytes) -> bytes:
    return padded[: int.from_bytes(padded[1:5], "big") + SIGNATURE_BYTES]


def is_signed(signed: bytes, keys: GroundKeys) -> bool:
    return keys.verifies(signed[-SIGNATURE_BYTES:], _CONTEXT + signed[:-SIGNATURE_BYTES])


def verify_manifest(signed: bytes, keys: GroundKeys) -> Manifest:
    if not is_signed(signed, keys):
        raise ManifestError("the manifest is not signed by this node's operator")
    return parse_manifest(signed[:-SIGNATURE_BYTES])


def parse_manifest(body: bytes) -> Manifest:
    try:
        version, length = _HEAD.unpack_from(body)[:2]
        if not 1 <= version <= MANIFEST_VERSION:
            raise ManifestError(
                f"manifest version {version}; this uav-cache reads up to version {MANIFEST_VERSION}"
            )
        manifest, at = _parse_1(body) if version == 1 else _parse_2(body)
    except (struct.error, UnicodeDecodeError):
        raise ManifestError("the manifest is malformed") from None
    symbol_bytes = manifest.d2d_symbol_bytes
    if not at == length == len(body) or not manifest.d2d_rate_bps or not symbol_bytes or symbol_bytes % 8:
        raise ManifestError("the manifest is malformed")
    check_names([entry.id for entry in manifest.files])
    return manifest


def _tables_1(manifest: Manifest) -> list[bytes]:
    parts = []
    for entry in manifest.files:
        name = entry.id.encode()
        parts += [_FILE_1.pack(entry.size_bytes, entry.sha256, len(name)), name]
    for node, held in manifest.placement.items():
        parts += [node, pack_indexes(held, len(manifest.files))]
    return parts


def _tables_2(manifest: Manifest) -> list[bytes]:
    parts = [_LIBRARY.pack(manifest.library, manifest.named, round(100 * manifest.spread_share))]
    last = b""
    for entry, packed_bytes, stream in zip(
        manifest.files, manifest.packed_bytes, manifest.stream_numbers, strict=True
    ):
        name = entry.id.encode()
        shared = shared_start(name, last)
        parts += [
            _FILE_2.pack(entry.size_bytes, packed_bytes, stream, entry.sha256, shared, len(name) - shared),
            name[shared:],
        ]
        last = name
    placement, streams = cast(StreamPlacement, manifest.placement), max(manifest.stream_numbers) + 1
    for node in placement:
        parts += [_NODE_2.pack(node, manifest.places[node]), pack_indexes(placement.streams(node), streams)]
    return parts


def _parse_1(body: bytes) -> tuple[Manifest, int]:
    _, _, edition, rate_bps, symbol_bytes, file_count, node_count = _HEAD.unpack_from(body)
    files, placement, at = [], {}, _HEAD.size
    for _ in range(file_count):
        size_bytes, sha256, name_bytes = _FILE_1.unpack_from(body, at)
        at += _FILE_1.size + name_bytes
        files.append(Entry(body[at - name_bytes : at].decode(), size_bytes, sha256))
    for _ in range(node_count):
        (node,) = _NODE_1.unpack_from(body, at)
        placement[node], at = unpack_indexes(body, at + _NODE_1.size, file_count)
    return Manifest(edition, rate_bps, symbol_bytes, tuple(files), placement), at


def _parse_2(body: bytes) -> tuple[Manifest, int]:
    _, _, edition, rate_bps, symbol_bytes, file_count, node_count = _HEAD.unpack_from(body)
    library, named, spread_percent = _LIBRARY.unpack_from(body, _HEAD.size)
    files, packed, numbers = [], [], []
    at, name, streams = _HEAD.size + _LIBRARY.size, b"", 0
    for _ in range(file_count):
        size_bytes, packed_bytes, stream, sha256, shared, rest = _FILE_2.unpack_from(body, at)
        if stream > streams:
            raise ManifestError("the manifest's streams are out of order")
        at, streams = at + _FILE_2.size + rest, max(streams, stream + 1)
        name = name[:shared] + body[at - rest : at]
        files.append(Entry(name.decode(), size_bytes, sha256))
        packed.append(packed_bytes)
        numbers.append(stream)
    held, places = {}, {}
    for _ in range(node_count):
        node, place = _NODE_2.unpack_from(body, at)
        indexes, at = unpack_indexes(body, at + _NODE_2.size, streams)
        held[node], places[node] = array("H", indexes), place
    stream_numbers = tuple(numbers)
    manifest = Manifest(
        edition,
        rate_bps,
        symbol_bytes,
        tuple(files),
        StreamPlacement(held, stream_numbers),
        version=2,
        library=library,
        named=named,
        spread_share=spread_percent / 100,
        stream_numbers=stream_numbers,
        packed_bytes=tuple(packed),
        places=places,
    )
    return manifest, at
