"""Two real daemons on a loopback broadcast: n0 is asked, and n1 is its neighbour."""

import csv
import io
import json
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from support.browser import chromium
from support.ground import COMMAND, daemons, loopback_radio, stock, wait_for
from support.radio import library_plan, noise

MARKUP = '<img src=x onerror="document.title=1">.html'
ARABIC = "خرائط/خريطة المخيم.pdf"
HERE = {
    "guide.bin": noise(200_000),
    "guide.bin.gz": b"not the guide",
    "empty": b"",
    MARKUP: b"<script>document.title=1</script>",
    "=1+1": b"formula",
    'odd "%2F?#\\\r\nSet-Cookie: x': b"odd",
}
NEARBY = {ARABIC: noise(250_000, 1), "for the shell.txt": noise(9_000, 2), "counted": b"c"}


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    folder, radio = tmp_path_factory.mktemp("web"), loopback_radio()
    plan = library_plan(
        folder / "in", HERE | NEARBY | {"nowhere": b"?"}, {"n0": tuple(HERE), "n1": tuple(NEARBY)}, 1e6
    )
    stock(plan, folder)
    with daemons(folder, ["n0", "n1"], radio, "--spread-share", "0") as (node, _):
        expected = dict.fromkeys(HERE, "here") | dict.fromkeys(NEARBY, "nearby") | {"nowhere": "absent"}
        wait_for(lambda: node.states() == expected)
        yield node


def counts(node):
    rows = csv.DictReader(io.StringIO(node.ask("/requests.csv").body.decode(), newline=""))
    return {row["file"]: int(row["requests"]) for row in rows if row["node"] == "n0"}


def run(*arguments, cwd=None):
    return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, cwd=cwd)


@pytest.mark.parametrize("name", HERE)
def test_any_name_downloads_as_an_attachment_that_cannot_run(node, name):
    got = node.download(name, Accept_Encoding="gzip")
    assert (got.status, got.body) == (200, HERE[name])
    assert got.headers["Content-Type"] == "application/octet-stream"
    assert got.headers["Content-Disposition"].startswith("attachment;") and "Set-Cookie" not in got.headers
    assert got.headers["X-Content-Type-Options"] == "nosniff"
    assert "sandbox" in got.headers["Content-Security-Policy"]


@pytest.mark.parametrize(
    ("asked", "part"),
    [
        ("0-0", slice(1)),
        ("70000-", slice(70_000, None)),
        ("-5", slice(-5, None)),
        ("9-999999", slice(9, None)),
    ],
)
def test_ranges(node, asked, part):
    got, offsets = node.download("guide.bin", Range=f"bytes={asked}"), range(200_000)[part]
    assert (got.status, got.body) == (206, HERE["guide.bin"][part])
    assert got.headers["Content-Range"] == f"bytes {offsets[0]}-{offsets[-1]}/200000"


def test_ranges_that_cannot_be_served(node):
    assert node.download("guide.bin", Range="bytes=200000-").status == 416
    assert node.download("guide.bin", Range="bytes=5-2").status == 200
    etag = node.download("guide.bin", method="HEAD").headers["ETag"]
    assert node.download("guide.bin", Range="bytes=5-", If_Range=etag).status == 206
    assert node.download("guide.bin", Range="bytes=5-", If_Range='"older"').body == HERE["guide.bin"]


@pytest.mark.parametrize(
    "name", ["../manifest", "..%2Fmanifest", "%2e%2e/index.json", "%00", "%ff", "nowhere"]
)
def test_nothing_but_stored_files_is_served(node, name):
    assert node.ask(f"/files/{name}").status == 404


def test_a_request_counts_once_however_it_is_served(node):
    before = counts(node).get("'=1+1", 0)
    node.download("=1+1", method="HEAD")
    node.download("=1+1")
    node.download("=1+1", Range="bytes=3-")
    node.ask("/api/files/counted", "POST")
    wait_for(lambda: node.download("counted").status == 200)
    assert (counts(node)["'=1+1"], counts(node)["counted"]) == (before + 1, 1)
    assert "127.0.0.1" not in node.log.read_text().split("\n", 1)[1]


def test_get_fetches_a_neighbours_file_from_a_shell(node, tmp_path):
    got = run("get", "for the shell.txt", "--node", node.url, "--json", cwd=tmp_path)
    assert json.loads(got.stdout)["size_bytes"] == 9_000
    assert (tmp_path / "for the shell.txt").read_bytes() == NEARBY["for the shell.txt"]
    assert "exists" in run("get", "for the shell.txt", "--node", node.url, cwd=tmp_path).stderr
    failed = run("get", "no such", "--node", node.url, cwd=tmp_path)
    assert failed.returncode == 1 and "no such file" in failed.stderr and failed.stderr.count("\n") == 1
    assert len(list(tmp_path.iterdir())) == 1


def test_a_phone_fetches_a_neighbours_file(node):
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 360, "height": 740}, is_mobile=True, has_touch=True)
        asked, errors = [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(node.url)
        page.get_by_role("link", name="خرائط").tap()
        row = page.locator("li", has_text="خريطة المخيم")
        assert "nearby, 100 m away" in row.inner_text()
        row.get_by_role("button", name="Fetch").tap()
        row.get_by_role("progressbar").wait_for()
        row.get_by_role("link", name="Open").tap()
        with page.expect_download() as download:
            page.get_by_role("link", name="Download", exact=True).tap()
        assert Path(download.value.path()).read_bytes() == NEARBY[ARABIC]
        assert download.value.suggested_filename == "خريطة المخيم.pdf"
        page.goto(node.url)
        page.locator("li", has_text=MARKUP).get_by_role("link", name="Open").tap()
        page.locator("iframe").wait_for()
        page.go_back()
        assert page.title() == "Library" and page.locator("img").count() == 0 and not errors
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert all(url.startswith(node.url) for url in asked)
        page.get_by_role("searchbox").fill("GUIDE")
        expect(page.locator("li .name")).to_have_text(["guide.bin", "guide.bin.gz"])
