"""The operator's keys, and the part of them that ground nodes get."""

import json
import secrets
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from uav_cache_planner.formats.atomic import write_atomically
from uav_cache_planner.formats.versioned import read_versioned
from uav_cache_planner.model.errors import InputError

KEY_VERSION = 1
OPERATOR_FILE = "operator.key"
GROUND_FILE = "ground.key"


@dataclass(frozen=True)
class GroundKeys:
    """Enough to check a library and to talk on the link, and not enough to publish."""

    public_key: bytes
    link_key: bytes = field(repr=False)

    def verifies(self, signature: bytes, message: bytes) -> bool:
        try:
            Ed25519PublicKey.from_public_bytes(self.public_key).verify(signature, message)
        except InvalidSignature:
            return False
        return True


@dataclass(frozen=True)
class OperatorKeys:
    signing_key: bytes = field(repr=False)
    link_key: bytes = field(repr=False)
    created_s: int  # Unix time: a clock that reads much less has not been set

    @property
    def ground(self) -> GroundKeys:
        public_key = Ed25519PrivateKey.from_private_bytes(self.signing_key).public_key()
        return GroundKeys(public_key.public_bytes_raw(), self.link_key)

    def sign(self, message: bytes) -> bytes:
        return Ed25519PrivateKey.from_private_bytes(self.signing_key).sign(message)


def generate_keys() -> OperatorKeys:
    return OperatorKeys(secrets.token_bytes(32), secrets.token_bytes(32), int(time.time()))


def save_keys(keys: OperatorKeys, folder: str | Path) -> None:
    """Write both key files, readable by their owner alone. Never replaces a key."""
    folder = Path(folder)
    for name in (OPERATOR_FILE, GROUND_FILE):
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists, and nodes may depend on it: choose another folder")
    _write(
        folder / OPERATOR_FILE, keys.link_key, signing_key=keys.signing_key.hex(), created_s=keys.created_s
    )
    save_ground_keys(keys.ground, folder)


def save_ground_keys(keys: GroundKeys, folder: str | Path) -> None:
    _write(Path(folder, GROUND_FILE), keys.link_key, public_key=keys.public_key.hex())


def _write(path: Path, link_key: bytes, **fields: object) -> None:
    document = {"version": KEY_VERSION, "link_key": link_key.hex(), **fields}
    write_atomically(path, json.dumps(document, indent=1) + "\n", mode=0o600)


def load_operator_keys(path: str | Path) -> OperatorKeys:
    """`path` is the key file, or the folder that holds it."""
    path = Path(path, OPERATOR_FILE) if Path(path).is_dir() else Path(path)
    document = read_versioned(path, "key file", KEY_VERSION)
    if "public_key" in document:
        raise InputError(f"{path}: this is a ground node's key, which cannot publish: use {OPERATOR_FILE}")
    signing_key, link_key = _key(document, "signing_key", path), _key(document, "link_key", path)
    if not isinstance(created_s := document.get("created_s"), int):
        raise InputError(f"{path}: created_s is missing, or is not a whole number")
    return OperatorKeys(signing_key, link_key, created_s)


def load_aircraft_keys(path: str | Path) -> OperatorKeys | GroundKeys:
    """Either key file. In a folder that has both, the operator's."""
    path = Path(path)
    if path.is_dir():
        only_ground = (path / GROUND_FILE).exists() and not (path / OPERATOR_FILE).exists()
        path /= GROUND_FILE if only_ground else OPERATOR_FILE
    is_ground = "public_key" in read_versioned(path, "key file", KEY_VERSION)
    return load_ground_keys(path) if is_ground else load_operator_keys(path)


def load_ground_keys(path: str | Path) -> GroundKeys:
    """`path` is the key file, or the folder that holds it."""
    path = Path(path, GROUND_FILE) if Path(path).is_dir() else Path(path)
    document = read_versioned(path, "key file", KEY_VERSION)
    if "signing_key" in document:
        raise InputError(f"{path}: the operator's key must not be on a ground node: use {GROUND_FILE}")
    return GroundKeys(_key(document, "public_key", path), _key(document, "link_key", path))


def _key(document: dict[str, Any], name: str, path: Path) -> bytes:
    try:
        key = bytes.fromhex(document[name])
    except (KeyError, TypeError, ValueError):
        key = b""
    if len(key) != 32:
        raise InputError(f"{path}: {name} is missing, or is not 64 hexadecimal digits")
    return key
