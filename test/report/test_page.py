"""The report, in a real browser with the network off."""

import re

import numpy as np
import pytest

from support.browser import chromium
from support.fleets import pair
from support.hills import ridge_plan
from support.scenarios import field_like, paper_like
from uav_cache_planner import InputError, plan
from uav_cache_planner.model.record import Copy, FlightRecord, Track
from uav_cache_planner.model.site import Airspace, Zone
from uav_cache_planner.report.page import write_report
from uav_cache_planner.report.page.timeline import planned_track

MARKUP = "</script><script>window.hacked=1</script><img src=x onerror='window.hacked=1'>"
ARABIC = "مدرسة الأمل"
DESKTOP, PHONE = (1280, 800), (360, 700)


def awkward_scenario(count, side_m):
    scenario = field_like(count, side_m=side_m)
    first, second, *rest = scenario.nodes
    zone = Zone(name=MARKUP, outline=((200, 200), (420, 200), (420, 380), (200, 380)))
    return scenario.replace(
        name=MARKUP,
        nodes=(first.replace(name=MARKUP), second.replace(name=ARABIC), *rest),
        files=(scenario.files[0].replace(id="<script>.txt"), *scenario.files[1:]),
        airspace=Airspace(no_fly=(zone,)),
    )


def record_of(planned, state, missing=0):
    """A flight 10% slower than its plan and 8 m to the east, whose first copies are missing."""
    pairs = [(node, file) for node, files in planned.placement.items() for file in files]
    copies = [
        Copy(node=node, file=file, size_bytes=1, state="missing" if i < missing else state)
        for i, (node, file) in enumerate(pairs)
    ]
    tracks = [
        Track(
            sortie=i,
            seconds=1.1 * sortie.seconds,
            points=[(1.1 * t, x + 8, y, 60) for t, x, y in planned_track(planned.scenario, sortie)],
        )
        for i, sortie in enumerate(planned.sorties)
    ]
    return FlightRecord(copies=copies, tracks=tracks)


@pytest.fixture(scope="module")
def small():
    return plan(awkward_scenario(25, 2000), "estimate")


@pytest.fixture(scope="module")
def large():
    return plan(awkward_scenario(1000, 3000), "estimate")


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def view(browser, tmp_path):
    """Open a report. Any script error, request or injected script fails the test."""
    context = browser.new_context(offline=True)
    page, faults = context.new_page(), []
    path = tmp_path / "report.html"
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))

    def open_report(planned, record=None, size=DESKTOP):
        write_report(planned, path, record)
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.goto(path.as_uri())
        return page

    yield open_report
    assert page.evaluate("window.hacked") is None
    assert faults == []
    context.close()


def indexes(page, look):
    script = "(dots, look) => dots.flatMap((dot, k) => dot.classList.contains(look) ? [k] : [])"
    return page.locator("#nodes circle").evaluate_all(script, look)


@pytest.mark.parametrize("size", [DESKTOP, PHONE])
def test_a_thousand_nodes_fit_the_screen_and_the_answer_comes_first(view, large, size):
    page = view(large, record_of(large, "sent"), size)
    page.select_option("#node", "0")
    assert page.locator("#nodes circle").count() == 1000
    assert page.evaluate("document.documentElement.scrollWidth") <= size[0]
    figures = page.locator(".figures").bounding_box()
    assert figures["y"] + figures["height"] < size[1]


def test_choosing_a_file_shows_its_holders(view, small):
    page = view(small)
    page.select_option("#file", "0")
    holders = np.flatnonzero(small.stored[:, 0]).tolist()
    assert indexes(page, "caching") == holders
    assert page.inner_text("#details h3") == "<script>.txt"
    assert page.locator("#details tr").count() == 1 + len(holders)


def test_tapping_a_node_shows_what_it_holds_and_whom_it_asks(view, small):
    page = view(small, size=PHONE)
    page.locator("#nodes circle").nth(1).click()
    assert page.inner_text("#details h3") == f"{ARABIC} [n1]"
    positions = small.scenario.positions
    for n, asked in enumerate(page.locator("#details td:nth-child(2)").all_inner_texts()):
        holders = np.flatnonzero(small.stored[:, n])
        nearest = holders[np.linalg.norm(positions[holders] - positions[1], axis=1).argmin()]
        assert asked == "holds it" if nearest == 1 else f"n{nearest}" in asked
    assert n == len(small.scenario.files) - 1


def test_names_stay_text(view, small):
    page = view(small, record_of(small, "sent", missing=3))
    page.select_option("#node", "0")
    assert page.inner_text("#details h3") == f"{MARKUP} [n0]"
    assert page.inner_text("h1").startswith(MARKUP)
    assert page.locator("img").count() == 0


def test_the_scale_bar_is_true_and_north_is_up(view, small):
    page = view(small)
    number, unit = page.inner_text(".scale").split()
    pixels_per_m = page.locator(".scale").bounding_box()["width"] / float(number) / {"m": 1, "km": 1000}[unit]
    a, b = (page.locator("#nodes circle").nth(k).bounding_box() for k in (0, 1))
    east, north = (small.scenario.positions[1] - small.scenario.positions[0]) * pixels_per_m
    assert (b["x"] - a["x"], a["y"] - b["y"]) == pytest.approx((east, north), abs=2)


def test_without_receipts_it_says_sent_and_names_what_is_missing(view, small):
    record = record_of(small, "sent", missing=1)
    page = view(small, record)
    assert "Missing: 1 copy" in page.inner_text("#delivery")
    assert "sent" in page.inner_text("#delivery")
    assert "received" not in page.inner_text("body")
    assert record.missing[0].file in page.inner_text("#missing")
    assert indexes(page, "lacking") == [small.scenario.node_index[record.missing[0].node]]


def test_the_replay_moves_the_aircraft_along_its_track(view, small):
    record = record_of(small, "received")
    page = view(small, record)
    seconds, x, y, _ = record.tracks[0].points[3]
    page.locator("#time").evaluate("(slider, t) => { slider.value = t; slider.oninput() }", seconds)
    at = [float(page.get_attribute("#aircraft", axis)) for axis in ("cx", "cy")]
    assert at == pytest.approx([x, -y], abs=2)
    assert page.get_attribute("#ghost", "cx") != page.get_attribute("#aircraft", "cx")
    page.click("#play")
    page.wait_for_function("t => document.getElementById('time').valueAsNumber > t + 1", arg=seconds)


def test_a_fleet_has_a_timetable_and_replays_on_one_clock(view):
    made = pair(start_s=20)
    record = record_of(made, "sent")
    tracks = [track.replace(takeoff_s=5000 + 20 * track.sortie) for track in record.tracks]
    page = view(made, record.replace(tracks=tracks), PHONE)
    assert page.locator("#timetable .turns").all_inner_texts() == ["1", "2"]
    assert "no nearer than 100 m" in page.inner_text("#delivery")
    slide = "(slider, t) => { slider.value = t; slider.oninput() }"
    page.locator("#time").evaluate(slide, 10)
    assert "uav2, on the ground" in page.inner_text("#clock")
    page.locator("#time").evaluate(slide, 60)
    assert re.findall(r"(uav.), ([\d.]+) s", page.inner_text("#clock")) == [
        ("uav1", "60.0"),
        ("uav2", "40.0"),
    ]
    assert (
        float(page.get_attribute("#aircraft1", "cx"))
        < -100
        < 100
        < float(page.get_attribute("#aircraft", "cx"))
    )


def test_print_keeps_the_map_and_drops_the_controls(view, small):
    page = view(small, record_of(small, "sent"))
    page.emulate_media(media="print")
    assert page.is_visible("#map")
    assert not page.is_visible("#play")


def test_one_node_with_no_home_or_place_on_earth(view):
    page = view(plan(paper_like(count=1, files=2), "estimate"))
    assert "6 s" in page.inner_text(".figures")


def test_a_record_of_another_plan_is_refused(small, tmp_path):
    record = FlightRecord(copies=[Copy(node="elsewhere", file="f2", size_bytes=1, state="sent")])
    with pytest.raises(InputError, match="another plan"):
        write_report(small, tmp_path / "report.html", record)


def test_hills_are_shown_as_relief_and_in_profile(view, small):
    page = view(ridge_plan(), size=PHONE)
    assert page.locator("#relief").bounding_box()["width"] == pytest.approx(
        page.locator("#map").bounding_box()["width"], abs=1
    )
    least_m, most_m = re.search(
        r"(\d+) to (\d+) m above the ground", page.inner_text(".sortie summary")
    ).groups()
    assert 30 <= int(least_m) < 45 < int(most_m) <= 120
    ground, flight = (page.locator(f".profile {part}").bounding_box() for part in (".ground", "polyline"))
    assert flight["y"] < ground["y"]
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE[0]
    page = view(ridge_plan(), record_of(ridge_plan(), "sent"))  # level at 60 m, and so through the ridge
    assert re.search(r"It flew -\d+ to \d+ m above the ground", page.inner_text("#delivery"))
    page = view(small)
    assert "assumed level" in page.inner_text("#answer")
    assert page.locator("#relief, .profile").count() == 0
    assert page.inner_text(".zones li") == MARKUP


def test_a_measured_link_shows_the_least_sure_copies_first(view, small):
    chances = {node: (0.999999,) * len(files) for node, files in small.placement.items()}
    node, files = [(node, files) for node, files in small.placement.items() if files][-1]
    chances[node] = (*chances[node][1:], 0.5)
    page = view(small.replace(delivery={"every_copy": 0.49, "share": 0.999999, "chances": chances}))
    assert "49% of flights, and 99.99% of copies" in page.inner_text("#chances summary")
    assert page.locator("#chances td").all_text_contents()[1:3] == [files[-1], "50%"]
