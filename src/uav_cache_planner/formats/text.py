"""Reading a user's file as text, however it was saved."""

import codecs
import difflib
import re
import stat
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from uav_cache_planner.model.errors import InputError, InputWarning
from uav_cache_planner.model.limits import MAX_INPUT_BYTES

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp874"]
_WINDOWS_CODE_PAGES += ["cp932", "cp949", "cp950", "gb18030"]
_NOT_WESTERN = re.compile(r"[À-ÿ]{3}|[^\x00-\x7fÀ-ÿŒœŠšŽž\xa0°ºª´‘’“”–—…€£«»¿¡©®µ²³·]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_CODE_FENCE = re.compile(r"\A\s*```\w*(\n.*\n)```\s*\Z", re.DOTALL)
_UNPRINTABLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff\ud800-\udfff]")


def warn(message: str) -> None:
    """Tell the user of something that was assumed or left out."""
    warnings.warn(message, InputWarning, stacklevel=2)


def read_bytes(path: Path, limit: int = MAX_INPUT_BYTES) -> bytes:
    try:
        if stat.S_ISDIR(path.stat().st_mode):
            raise InputError(f"{path}: this is a folder, and a file is needed")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: larger than the limit of {limit / 1e6:g} MB")
    if not data.strip():
        raise InputError(f"{path}: the file is empty")
    return data


def decode(data: bytes, source: Path, declared: str | None = None) -> str:
    """The text, with plain line ends. `declared` is the encoding that the file says it has."""
    encoding = _wide_encoding(data) or declared
    try:
        text = data.decode(encoding) if encoding else _decode_unmarked(data, source)
    except LookupError:
        raise InputError(f"{source}: unknown encoding {encoding!r}; save it as UTF-8") from None
    except UnicodeError:
        raise InputError(f"{source}: not valid {encoding} text; save it as UTF-8") from None
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    return fenced[1] if (fenced := _CODE_FENCE.match(text)) else text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if abs(even - odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(data: bytes, source: Path) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        if data[:4096].count(0) > 4:
            raise InputError(f"{source}: not a text file") from None
    sample = data[:1_000_000]
    if not _NOT_WESTERN.search(sample.decode("cp1252", "replace")) and not _is_mostly_utf8(sample):
        return data.decode("cp1252", "replace")
    if _is_mostly_utf8(sample):
        western = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(western)
    from charset_normalizer import from_bytes

    guess = from_bytes(sample, cp_isolation=_WINDOWS_CODE_PAGES).best()
    encoding = guess.encoding if guess else "cp1252"
    warn(
        f"{source}: not UTF-8, so its encoding is a guess ({encoding}); if names look wrong, save it as UTF-8"
    )
    return data.decode(encoding, "replace")


def _is_mostly_utf8(data: bytes) -> bool:
    """True of UTF-8 with a few letters pasted in from a Western code page."""
    text = data.decode(errors="surrogateescape")
    stray = len(_STRAY_BYTE.findall(text))
    return len(text) - len(text.encode("ascii", "ignore")) - stray >= stray


def tidy(text: str) -> str:
    """One line, with accents composed and nothing invisible."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    return " ".join(unicodedata.normalize("NFC", _UNPRINTABLE.sub("", text)).split())


def folded(text: str) -> str:
    """For comparing keywords and names: letter case, width and spacing do not count."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold()


def suggestion(wrong: str, choices: Iterable[str]) -> str:
    """`; did you mean 'x'?`, or nothing if no choice is close."""
    by_folded = {folded(choice): choice for choice in choices}
    close = difflib.get_close_matches(folded(wrong)[:200], by_folded, n=1)
    return f"; did you mean {by_folded[close[0]]!r}?" if close else ""


def some(items: Sequence[str], most: int = 5) -> str:
    """A list short enough for a message."""
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(item[:60] for item in items[:most]) + more
