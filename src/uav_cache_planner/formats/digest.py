"""Hashing a file without holding it in memory."""

import hashlib
from typing import BinaryIO

_CHUNK_BYTES = 1 << 18


def sha256_digest(file: BinaryIO) -> bytes:
    digest = hashlib.sha256()
    while chunk := file.read(_CHUNK_BYTES):
        digest.update(chunk)
    return digest.digest()
