"""Version 2 from the desk to the ground: real plans, flown leg by leg into real stores."""

import math
import random
import shutil
import time
from contextlib import closing

import pytest

from support.radio import KEYS, WIRE, Station, noise
from uav_cache_planner import check, load_plan, load_scenario, plan, save_plan
from uav_cache_planner.model.errors import InputError, PlanError
from uav_cache_planner.model.record import FlightRecord, planned_copies
from uav_cache_planner.radio.keys import generate_keys
from uav_cache_planner.radio.publishing import sign_plan, signed_manifest
from uav_cache_planner.radio.sender import Sender
from uav_cache_planner.radio.wire import MANIFEST_STREAM, REFUSED

TEXT = b"The clinic opens at eight. " * 2_000


@pytest.fixture
def desk(tmp_path):
    def make(contents, nodes=None, more="", after=None):
        folder = tmp_path / "in"
        shutil.rmtree(folder, ignore_errors=True)
        for name, content in contents.items() if isinstance(contents, dict) else ():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        places = [{"id": name, "x": x, "y": 0} for name, x in (nodes or {"n0": 0}).items()]
        files = "in" if isinstance(contents, dict) else contents
        storage = "" if "storage" in more else "storage: 1 GB"
        (tmp_path / "site.yaml").write_text(
            f"extends: field\nnodes: {places}\nfiles: {files}\n{storage}\n{more}"
        )
        made = plan(load_scenario(tmp_path / "site.yaml"), "estimate", after=after)
        save_plan(made, tmp_path / "plan.json")
        check(tmp_path / "plan.json")
        return load_plan(tmp_path / "plan.json")

    return make


def fly(made, state_dir, *stations, keys=KEYS):
    """Each station hears the legs in range of its place, or all of them. Returns the receipts."""
    on_air, receipts = made.scenario.on_air, []
    with closing(Sender(made, keys, state_dir)) as sender:
        for leg in (leg for sortie in made.sorties for leg in sortie.legs):
            for stream, count in on_air.totals(leg.packets, leg.manifest_packets or 0).items():
                packets = [WIRE.open(sender.packet(on_air.ids[stream])) for _ in range(count)]
                for station in stations:
                    place = getattr(station, "place", None)
                    if place is None or max(math.dist(place, leg.start), math.dist(place, leg.end)) <= 400:
                        receipts += filter(None, map(station.receiver.hear, packets))
    return receipts


def station_at(folder, name, x):
    station = Station(folder / name, name)
    station.place = (x, 0)
    return station


def record_of(made):
    return FlightRecord(copies=planned_copies(made, lambda node, file: "sent"), edition=made.edition)


def sent(made):
    return sum(leg.all_packets for sortie in made.sorties for leg in sortie.legs)


@pytest.mark.parametrize("neighbour", [{"b0": 300}, {"n0": 300}], ids=["other ids", "the same ids"])
def test_a_neighbouring_sites_flight_changes_nothing(tmp_path, desk, neighbour):
    station = Station(tmp_path / "n0", position=(0, 0, 0))
    fly(desk({"ours": TEXT}), tmp_path / "air", station)
    fly(desk({"theirs": TEXT[:-1]}, neighbour), tmp_path / "air", station)
    assert station.files == {"ours": TEXT} and list(station.store.manifest.by_id) == ["ours"]


def test_a_new_ground_node_that_hears_the_neighbours_flight_still_takes_its_own(tmp_path, desk):
    ours = desk("{count: 1, size_bytes: 100}")
    station = Station(tmp_path / "n0", position=(0, 0, 0))
    fly(desk({"theirs": TEXT}, {"b0": 300}), tmp_path / "air", station)
    fly(ours, tmp_path / "air", station)
    assert list(station.files) == ["f1"]


def test_a_site_that_grows_keeps_its_ground_nodes_but_a_named_library_gives_way_to_no_other(tmp_path, desk):
    station = Station(tmp_path / "n0", position=(0, 0, 0))
    fly(desk({"a": b"1"}), tmp_path / "air", station)
    fly(desk({"a": b"2"}, {"n0": 0, "n1": 50}, "library: schools"), tmp_path / "air", station)
    fly(desk({"a": b"3"}, more="library: clinics"), tmp_path / "air", station)
    assert station.files == {"a": b"2"}


def test_any_companion_computer_sends_the_same_edition_whatever_its_clock(tmp_path, desk, monkeypatch):
    first, station = desk({"a": TEXT}), Station(tmp_path / "n0")
    for companion in "XYX":
        fly(first, tmp_path / companion, station)
        assert station.store.manifest.edition == first.edition.number
        (tmp_path / "n0/files/a").unlink()
        assert station.store.shelf.open("a") is None
    monkeypatch.setattr(time, "time", lambda: first.edition.number / 1000 - 3600)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "another desk"))
    fly(desk({"a": b"new"}, after=record_of(first)), tmp_path / "Z", station)
    assert station.files == {"a": b"new"}


def test_planning_again_repeats_the_edition_until_another_plan_comes_between(desk):
    first, again, other, last = (desk({"a": content}).edition.number for content in (b"1", b"1", b"2", b"1"))
    assert first == again < other < last


def test_a_ground_node_tells_the_aircraft_that_it_has_a_newer_edition(tmp_path, desk):
    older, newer = (
        desk(f"{{count: 1, size_bytes: {kb} kB}}", more="air_link: {receipts: true}") for kb in (30, 40)
    )
    station = Station(tmp_path / "n0")
    fly(newer, tmp_path / "air", station)
    assert {receipt[2:4] for receipt in fly(older, tmp_path / "air", station)} == {(MANIFEST_STREAM, REFUSED)}


def test_a_thousand_small_files_take_little_more_than_their_content(desk):
    rng = random.Random(0)
    sizes = [rng.randint(10_000, 50_000) for _ in range(1_000)]
    made = desk(
        [{"id": f"pages/{n}.html", "size_bytes": size} for n, size in enumerate(sizes)], {"n0": 0, "n1": 90}
    )
    assert sent(made) < 1.05 * sum(sizes) / 1280
    manifests = sum(leg.manifest_packets or 0 for sortie in made.sorties for leg in sortie.legs)
    assert manifests <= 2 * made.scenario.on_air.packets[-1] < 100


@pytest.mark.parametrize("link", ["", "air_link: {loss: 0.2}"])
def test_bundles_arrive_and_the_next_period_sends_only_what_changed(tmp_path, desk, link):
    contents = {f"site/{n}.html": TEXT[: 40 * n] + noise(n, n) for n in range(130)} | {"film": noise(400_000)}
    nodes = {"n0": 0, "n1": 1_500}
    stations = [station_at(tmp_path, name, x) for name, x in nodes.items()]
    first = desk(contents, nodes, link)
    fly(first, tmp_path / "air", *stations)
    assert len(first.scenario.on_air.members) == 2
    assert [station.files for station in stations] == [contents] * 2
    contents["site/7.html"] = b"mended"
    second = desk(contents, nodes, link, after=record_of(first))
    fly(second, tmp_path / "air", *stations)
    assert [station.files for station in stations] == [contents] * 2 and sent(second) < sent(first) / 5
    store = Station(tmp_path / "n0").store
    for stream in store.manifest.streams:
        with store.open_content(stream.content) as packed:
            assert len(packed.read()) == stream.size_bytes


def test_a_part_of_a_bundle_is_no_placement(desk):
    made = desk("{count: 120, size_bytes: 1 kB}", {"n0": 0, "n1": 50})
    with pytest.raises(PlanError, match="only a part of the bundle"):
        check(made.replace(placement=made.placement | {"n0": made.placement["n0"][1:]}))


def test_a_plan_that_never_sends_the_manifest_is_refused(desk):
    made = desk({"a": TEXT})
    legs = tuple(leg.replace(manifest_packets=None) for leg in made.sorties[0].legs)
    with pytest.raises(PlanError, match="hears 0 packets of the manifest"):
        check(made.replace(sorties=(made.sorties[0].replace(legs=legs),)))


def test_text_is_compressed_and_noise_is_not(tmp_path, desk):
    contents = {"text": TEXT, "noise": noise(len(TEXT))}
    made, station = desk(contents), Station(tmp_path / "n0")
    fly(made, tmp_path / "air", station)
    assert station.files == contents and len(TEXT) / 1248 < sent(made) < 1.25 * len(TEXT) / 1248


def test_a_flight_carries_a_withdrawal(tmp_path, desk):
    nodes = {"n0": 0, "n1": 1_500}
    stations = [station_at(tmp_path, name, x) for name, x in nodes.items()]
    first = desk({"right": TEXT, "wrong": b"oops"}, nodes, "storage: 2 files")
    fly(first, tmp_path / "air", *stations)
    assert all("wrong" in station.files for station in stations)
    second = desk({"right": TEXT}, nodes, "storage: 1 file", after=record_of(first))
    fly(second, tmp_path / "air", *stations)
    assert [station.files for station in stations] == [{"right": TEXT}] * 2
    assert not desk({"right": TEXT}, nodes, "storage: 1 file", after=record_of(second)).sorties


@pytest.mark.parametrize("version", [1, 2])
def test_an_overheard_file_is_kept_where_there_is_room_and_makes_way_first(tmp_path, desk, version):
    contents, more = (
        {"a": noise(9_000), "b": noise(9_000, 1)},
        f"storage: 1 file\nair_link: {{wire_version: {version}}}",
    )
    made = desk(contents, {"n0": 0, "n1": 20}, more)
    roomy, full = (
        Station(tmp_path / "roomy", capacity_bytes=18_000),
        Station(tmp_path / "full", capacity_bytes=17_000),
    )
    fly(made, tmp_path / "air", roomy, full)
    assert roomy.files == Station(tmp_path / "roomy").files == contents
    assert tuple(full.files) == made.placement["n0"] and not full.downloads.no_room
    grown = desk(contents | {"0": noise(9_000, 2)}, {"n0": 0, "n1": 20, "n2": 30}, more + "\neverywhere: []")
    fly(grown, tmp_path / "air", roomy)
    assert len(roomy.files) == 2 and grown.placement["n0"][0] in roomy.files


def test_a_plan_signed_at_the_desk_flies_with_the_ground_key(tmp_path, desk):
    made, station = desk({"a": TEXT}), Station(tmp_path / "n0")
    with pytest.raises(InputError, match="not signed"):
        fly(made, tmp_path / "air", keys=KEYS.ground)
    signed = sign_plan(made, KEYS)
    fly(signed, tmp_path / "air", station, keys=KEYS.ground)
    assert station.files == {"a": TEXT} and station.store.signed == signed_manifest(made, KEYS)
    assert len(station.store.signed) <= made.scenario.on_air.size_bytes[-1]
    for wrong, keys in ((signed.replace(placement={}), KEYS), (signed, generate_keys())):
        with pytest.raises(InputError, match="sign it again"):
            signed_manifest(wrong, keys.ground)


def test_a_version_1_store_takes_a_version_2_flight_and_keeps_its_files(tmp_path, desk):
    first = desk({"a": TEXT}, more="air_link: {wire_version: 1}")
    fly(first, tmp_path / "air", Station(tmp_path / "n0"))
    station = Station(tmp_path / "n0", position=(900, 0, 0))
    assert station.store.manifest.version == 1
    second = desk({"a": TEXT, "b": b"new"}, after=record_of(first))
    fly(second, tmp_path / "air", station)
    assert station.files == {"a": TEXT, "b": b"new"} and sent(second) < 5
