"""Writing a file so that a crash leaves the old one or the new one, and never a part."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_is_syncing = True


def sync(handle: int) -> None:
    if _is_syncing:
        os.fsync(handle)


def stop_syncing() -> None:
    """For a process whose files need not survive a power cut. A simulation waits for thousands of syncs."""
    global _is_syncing
    _is_syncing = False


@contextmanager
def replacing(path: Path, mode: int = 0o666) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` once the block ends without an error."""
    draft = path.parent / f".{secrets.token_hex(8)}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as out:
            try:
                yield out
                out.flush()
                sync(out.fileno())
            except BaseException:
                with suppress(OSError):
                    out.close()  # Windows removes no open file
                draft.unlink()
                raise
        try:
            os.replace(draft, path)
        except OSError:
            draft.unlink()
            raise
    except OSError as error:
        if error.filename in (None, draft, str(draft)):
            # The user knows the file by its own name.
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    sync_folder(path.parent)


def write_atomically(path: Path, content: str | bytes, mode: int = 0o666) -> None:
    with replacing(path, mode) as out:
        out.write(content.encode() if isinstance(content, str) else content)


def sync_folder(folder: Path) -> None:
    """Make a rename survive a power cut."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            sync(handle)
        finally:
            os.close(handle)
