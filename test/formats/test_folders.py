import hashlib
import os

import pytest

from support.site_files import write
from support.strict import NO_WARNINGS
from uav_cache_planner.formats.folders import list_folder, read_folder
from uav_cache_planner.model.errors import InputError, InputWarning

pytestmark = NO_WARNINGS


def test_ids_are_paths_in_natural_order_with_hashes(tmp_path):
    contents = {"a/درس 1.txt": b"lesson", "Empty": b"", "part2": b"2", "part10": b"10"}
    for name, content in contents.items():
        write(tmp_path, name, content)
    assert [(f.id, f.size_bytes, f.sha256) for f in read_folder(tmp_path)] == [
        (name, len(content), hashlib.sha256(content).hexdigest()) for name, content in contents.items()
    ]


def test_litter_and_hidden_files_are_skipped(tmp_path):
    for name in (
        "news",
        ".DS_Store",
        "._news",
        ".git/config",
        "Thumbs.db",
        "__MACOSX/x",
        "~$a.docx",
        "news~",
    ):
        write(tmp_path, name, "x")
    assert list(list_folder(tmp_path)) == ["news"]


def test_only_links_that_stay_inside_are_followed(tmp_path):
    folder = write(tmp_path, "files/news", "x").parent
    (folder / "latest").symlink_to("news")
    (folder / "private").symlink_to(write(tmp_path, "private", "y"))
    (folder / "broken").symlink_to("nothing")
    (folder / "circle").symlink_to("circle")
    (folder / "up").symlink_to(tmp_path)
    os.mkfifo(folder / "pipe")
    with pytest.warns(InputWarning, match="broken, circle, pipe, private, up"):
        assert list(list_folder(folder)) == ["latest", "news"]


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        (".hidden", "no files"),
        ("two\nlines", "rename"),
        (os.fsdecode(b"caf\xe9"), "rename"),
        ("d" * 200 + "/" + "f" * 100, "limit of 255 bytes"),
    ],
)
def test_refusals(tmp_path, name, cause):
    write(tmp_path, name, "x")
    with pytest.raises(InputError, match=cause):
        read_folder(tmp_path)


def test_not_a_folder(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        read_folder(tmp_path / "gone")
    with pytest.raises(InputError, match="not a folder"):
        read_folder(write(tmp_path, "file", "x"))
