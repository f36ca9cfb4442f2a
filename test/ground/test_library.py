"""The library on a phone: a real daemon with a neighbour, and a real browser."""

import io
import json
import re
import sqlite3
import wave
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

import pypdfium2
import pytest
from libzim.writer import Creator, Hint, Item, StringProvider
from playwright.sync_api import expect

from support.browser import chromium
from support.ground import daemons, loopback_radio, stock, wait_for
from support.radio import KEYS, library_plan
from uav_cache_planner.ground import library
from uav_cache_planner.ground.library.catalogue import Catalogue
from uav_cache_planner.ground.library.indexer import update_index
from uav_cache_planner.ground.store import Store

# Every way in which a page can ask for something, aimed at the ground node that serves it.
HOSTILE = b"""<title>trying</title><iframe name=side></iframe>
<form method=post action=/api/files/secret target=side></form><script>
const reached = [], url = "/api/files/secret", attempt = async (name, act) => {
  try { await act(); reached.push(name) } catch (error) {} };
navigator.sendBeacon(url); document.forms[0].submit();
new Image().src = "/files/bait";
Promise.all([
  attempt("post", () => fetch(url, {method: "POST", mode: "no-cors"})),
  attempt("read", async () => (await fetch("/api/library")).text()),
  attempt("climb", () => fetch("/view/../api/files/secret", {method: "POST", mode: "no-cors"})),
  attempt("storage", () => localStorage.language),
  attempt("parent", () => { if (parent === window) throw 0; parent.document.title }),
]).then(() => document.body.append("reached: " + reached.length));
</script>"""
FILES = {
    "site/index.html": b'<link rel=stylesheet href="css/main.css"><h1>Hi</h1><a href="deep/two.html">On</a>',
    "site/deep/two.html": b"<title>Two</title><script>hidden</script><p>Boil wa<b>ter</b> at a caf&eacute;",
    "Éducation/lesson 10.txt": "Le théorème de Pythagore".encode("cp1252"),
    "Éducation/lesson 2.txt": "علاجُ الحروقِ بالماء\n疟疾的预防".encode("utf-16"),
    "الإسعافات الأولية.txt": b"first",
    "hostile.html": HOSTILE,
    "bait": b"bait",
    **{f"many/{n}": b"" for n in range(130)},
}
NEARBY = {"site/css/main.css": b"h1 { color: rgb(1, 2, 3) }", "secret": b"secret"}


class Article(Item):
    def __init__(self, path, title, html):
        super().__init__()
        self.get_path, self.get_title = lambda: path, lambda: title
        self.get_mimetype, self.get_hints = lambda: "text/html", lambda: {Hint.FRONT_ARTICLE: True}
        self.get_contentprovider = lambda: StringProvider(html)


def media(folder):
    with Creator(folder / "zim").config_indexing(True, "eng") as zim:
        zim.set_mainpath("A/Start")
        zim.add_item(Article("A/Start", "Start", '<body><a href="Goats">Herds</a></body>'))
        zim.add_item(Article("A/Goats", "Goats", "<body>They eat acacia leaves</body>"))
    sound, pdf, document = io.BytesIO(), io.BytesIO(), pypdfium2.PdfDocument.new()
    with wave.open(sound, "wb") as out:
        out.setparams((1, 1, 8000, 0, "NONE", ""))
        out.writeframes(bytes(80_000))
    for _ in range(2):
        document.new_page(200, 100)
    document.save(pdf)
    return {
        "wiki.zim": (folder / "zim").read_bytes(),
        "talk.wav": sound.getvalue(),
        "form.pdf": pdf.getvalue(),
    }


@pytest.fixture(scope="module")
def node(tmp_path_factory):
    folder = tmp_path_factory.mktemp("library")
    here = FILES | media(folder)
    stock(library_plan(folder / "in", here | NEARBY, {"n0": tuple(here), "n1": tuple(NEARBY)}), folder)
    with daemons(folder, ["n0", "n1"], loopback_radio(), "--spread-share", "0%") as (node, _):
        wait_for(lambda: node.states()["secret"] == "nearby" and found(node, "pythagore"))
        wait_for(lambda: not ask(node, "/api/search?q=x")["indexing"])
        yield node


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def phone(browser):
    with closing(browser.new_context(viewport={"width": 360, "height": 740}, is_mobile=True)) as context:
        yield context.new_page()


def ask(node, path):
    return json.loads(node.ask(path).body)


def found(node, query):
    return [row["id"] for row in ask(node, f"/api/search?q={quote(query)}")["rows"]]


@pytest.mark.parametrize(
    ("query", "ids"),
    [
        ("education", ["Éducation/lesson 2.txt", "Éducation/lesson 10.txt"]),
        ("الاسعافات الاوليه", ["الإسعافات الأولية.txt"]),
        ("THEOREME pyth", ["Éducation/lesson 10.txt"]),
        ("حروق", ["Éducation/lesson 2.txt"]),
        ("预防", ["Éducation/lesson 2.txt"]),
        ("water cafe", ["site/deep/two.html"]),
        ("acacia", ["wiki.zim"]),
        ("hidden", []),
        ('water" OR "*', []),
        ('"*(', []),
    ],
)
def test_search_forgives_spelling_and_looks_inside(node, query, ids):
    assert found(node, query) == ids


def test_a_match_shows_its_title_and_passage(node):
    (row,) = ask(node, "/api/search?q=water")["rows"]
    assert (row["title"], row["passage"]) == ("Two", "Boil water at a café")


def test_the_index_forgets_a_file_that_has_gone(tmp_path):
    for word in ("goat", "sheep"):
        (tmp_path / "a.txt").write_text(word)
        update_index(tmp_path / "index", {word.encode(): tmp_path / "a.txt"})
    with closing(sqlite3.connect(tmp_path / "index")) as db:
        assert [len(db.execute("SELECT rowid FROM words(?)", [w]).fetchall()) for w in ("goat", "sheep")] == [
            0,
            1,
        ]


def test_folders_come_in_pages_and_cost_nothing_while_unchanged(node):
    top = ask(node, "/api/folder")["rows"]
    assert [(row["id"], row["files"], row["site"]) for row in top if row["kind"] == "folder"] == [
        ("Éducation", 2, None),
        ("many", 130, None),
        ("site", 3, "site/index.html"),
    ]
    rest = ask(node, "/api/folder?path=many&from=100")
    assert [row["id"] for row in rest["rows"]] == [f"many/{n}" for n in range(100, 130)]
    etag = node.ask("/api/folder?path=many").headers["ETag"]
    assert node.ask("/api/folder?path=many", If_None_Match=etag).status == 304
    assert node.ask("/api/folder?from=-1").status == 400


def test_what_is_new_survives_a_restart_and_a_flight_that_changes_nothing(tmp_path):
    def after_flight(contents):
        stock(library_plan(tmp_path / "in", contents), tmp_path)
        catalogue = Catalogue(Store(tmp_path / "n0", "n0", KEYS.ground))
        catalogue.follow_manifest()
        return list(catalogue.new)

    assert after_flight({"a": b"1", "b": b"2"}) == ["a", "b"]
    assert after_flight({"a": b"1", "b": b"3", "c": b"4"}) == ["b", "c"]
    assert after_flight({"a": b"1", "b": b"3", "c": b"4"}) == ["b", "c"]


def test_a_site_is_browsed_in_place_with_a_style_from_a_neighbour(node, phone):
    phone.goto(node.url)
    phone.locator("li", has_text="site").get_by_role("link", name="Open").click()
    site = phone.frame_locator("iframe")
    expect(site.locator("h1")).to_have_css("color", "rgb(1, 2, 3)", timeout=30_000)
    site.get_by_role("link").click()
    expect(site.locator("p")).to_have_text("Boil water at a café")
    assert node.ask("/view/site/").headers["Location"] == "/view/site/index.html"
    assert [node.ask(f"/view/{name}").status for name in ("../manifest", "wiki.zim/none", "%00")] == [404] * 3


def test_sound_a_pdf_and_a_zim_open_in_the_page(node, phone):
    phone.goto(f"{node.url}/#open=talk.wav")
    expect(phone.locator("audio")).to_have_js_property("duration", 10)
    phone.locator("audio").evaluate("a => new Promise(done => { a.onseeked = done; a.currentTime = 7 })")
    expect(phone.locator("audio")).to_have_js_property("currentTime", 7)
    phone.goto(f"{node.url}/#open=form.pdf")
    expect(phone.locator("img").nth(1)).to_have_js_property("naturalHeight", 540, timeout=30_000)
    phone.goto(f"{node.url}/#open=wiki.zim")
    phone.frame_locator("iframe").get_by_role("link", name="Herds").click()
    expect(phone.frame_locator("iframe").locator("body")).to_contain_text("acacia")


def test_a_hostile_page_cannot_call_the_api(node, phone):
    phone.goto(f"{node.url}/#open=hostile.html")
    expect(phone.frame_locator("iframe").locator("body")).to_contain_text("reached: 0")
    phone.goto(f"{node.url}/view/hostile.html")
    expect(phone.locator("body")).to_contain_text("reached: 0")
    assert node.ask("/api/files/secret", "POST", Origin="null").status == 403
    assert not re.search("secret|bait", node.ask("/requests.csv").body.decode())


def test_the_page_takes_the_phones_language(node, browser):
    page = browser.new_page(locale="ar-JO")
    page.goto(node.url)
    expect(page.locator("html")).to_have_attribute("dir", "rtl")
    expect(page.locator("footer")).to_contain_text("بنموذج لغوي")
    page.get_by_role("combobox").select_option("fr")
    page.reload()
    expect(page.locator("h1")).to_contain_text("Bibliothèque")
    page.close()


def test_every_language_has_every_text_with_the_same_blanks():
    def blanks(path):
        return {key: set(re.findall(r"{\w+}", text)) for key, text in json.loads(path.read_bytes()).items()}

    folder = Path(library.__file__).parent / "static" / "texts"
    assert [blanks(folder / f"{tag}.json") for tag in ("fr", "es", "ar")] == [blanks(folder / "en.json")] * 3
