"""The result of one check."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from uav_cache_planner.model.errors import UavCacheError


class Finding(NamedTuple):
    topic: str
    level: Literal["ok", "warning", "fault"]
    text: str  # for a warning or a fault, what to do about it too


class Doubt(UavCacheError):
    """It works, but not as well as it could."""


def checked(topic: str, check: Callable[..., str], *arguments: object) -> Finding:
    """A check returns what it found in order, and raises what is not."""
    try:
        return Finding(topic, "ok", check(*arguments))
    except Doubt as doubt:
        return Finding(topic, "warning", str(doubt))
    except UavCacheError as error:
        text = str(error)
    except OSError as error:
        text = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return Finding(
        topic, "fault", text + (": run doctor with sudo" if text.endswith("ermission denied") else "")
    )
