from pathlib import Path

import pytest

from support.strict import NO_WARNINGS
from uav_cache_planner.formats.text import decode, read_bytes, some, suggestion, tidy
from uav_cache_planner.model.errors import InputError, InputWarning

pytestmark = NO_WARNINGS
SOURCE = Path("site.csv")
TEXT = "name,lat\nCafé São João,32°17'N\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), SOURCE) == TEXT


def test_one_western_byte_in_utf8():
    assert decode("مدرسة Caf".encode() + b"\xe9\n", SOURCE) == "مدرسة Café\n"


def test_a_guessed_code_page_is_announced():
    text = "name\nСредняя школа номер один\nРайонная больница\n"
    with pytest.warns(InputWarning, match="guess"):
        assert decode(text.encode("cp1251"), SOURCE) == text


def test_a_picture_is_not_text():
    with pytest.raises(InputError, match=r"site\.csv: not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\x06\xff", SOURCE)


def test_missing_empty_and_folder(tmp_path):
    (tmp_path / "empty").write_text("\n")
    for name, cause in (("gone", "No such file"), ("empty", "is empty"), ("", "is a folder")):
        with pytest.raises(InputError, match=cause):
            read_bytes(tmp_path / name)


def test_tidy_leaves_one_visible_line():
    assert tidy(" \x1b[31mCafe\u0301\x1b[0m\xa0 one\ntwo\0") == "Café one two"


def test_message_helpers():
    assert suggestion("Feild", ["paper", "field"]) == "; did you mean 'field'?"
    assert suggestion("zzz", ["paper", "field"]) == ""
    assert some(list("abcdefg"), 2) == "a, b and 5 more"
