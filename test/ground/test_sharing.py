"""Many ground nodes on one channel with collisions: the whole logic, with real bytes and stores."""

import pytest

from support.ground import Village, sharing, stock
from support.radio import KEYS, WIRE, all_packets, library_plan, noise
from uav_cache_planner.ground.d2d_server import D2dServer
from uav_cache_planner.ground.neighbours import Neighbours
from uav_cache_planner.ground.place import Place
from uav_cache_planner.ground.store import Store
from uav_cache_planner.radio import d2d, wire


def village_of(folder, contents, held, rate_bps, planned=None, share=0.5, version=2, **options):
    """`held` and `planned` list each ground node's files."""
    placement = {f"n{k}": tuple(files) for k, files in enumerate(planned or held)}
    plan = sharing(library_plan(folder / "in", contents, placement, rate_bps, wire_version=version), share)
    stock(plan, folder, {f"n{k}": files for k, files in enumerate(held)})
    return Village(folder, len(held), **options), plan


def air_s(size_bytes, rate_bps):
    return 8 * size_bytes / rate_bps


at_three_rates = pytest.mark.parametrize(
    ("rate_bps", "size"), [(250_000, 40_000), (57_600, 24_000), (5_000, 12_000)]
)


@at_three_rates
def test_ten_requests_at_once_all_finish_near_the_channels_limit(tmp_path, rate_bps, size):
    contents = {f"f{n}": noise(size, n) for n in range(10)}
    village, _ = village_of(tmp_path, contents, [[]] * 10 + [[name] for name in contents], rate_bps, share=0)
    for k in range(10):
        village.want(k, f"f{k}")
    assert village.run(
        1.5 * air_s(10 * size, rate_bps), lambda: all(village.has(k, f"f{k}") for k in range(10))
    )


@at_three_rates
def test_one_stream_serves_all_who_ask_for_a_file(tmp_path, rate_bps, size):
    village, _ = village_of(tmp_path, {"f": noise(2 * size)}, [[]] * 10 + [["f"]] * 2, rate_bps)
    for k in range(10):
        village.want(k, "f")
    assert village.run(1.5 * air_s(2 * size, rate_bps), lambda: all(village.has(k, "f") for k in range(10)))


@at_three_rates
def test_two_holders_do_not_drown_each_other(tmp_path, rate_bps, size):
    village, _ = village_of(tmp_path, {"f": noise(2 * size)}, [["f"], [], ["f"]], rate_bps, reach=1)
    village.want(1, "f")
    assert village.run(1.5 * air_s(2 * size, rate_bps), lambda: village.has(1, "f"))


@pytest.mark.parametrize("rate_bps", [57_600, 5_000])
def test_an_alert_gets_through_on_a_slow_radio_whenever_it_is_asked_for(tmp_path, rate_bps):
    alerts = {f"alert{n}": b"flood %d" % n for n in range(6)}
    contents = {"a": noise(400_000), "b": noise(400_000, 1)} | alerts
    village, _ = village_of(tmp_path, contents, [[], [], list(contents)], rate_bps, share=0, version=1)
    village.want(0, "a")
    village.want(1, "b")
    for n, alert in enumerate(alerts):
        village.run(7 + n)
        village.want(n % 2, alert)
        assert village.run(5, lambda n=n, alert=alert: village.has(n % 2, alert))
    assert not village.has(0, "a") and not village.has(1, "b")


@pytest.mark.parametrize("asker", [0, 2])
@pytest.mark.parametrize("large_for", ["people", "spreading"])
def test_an_alert_goes_before_large_files(tmp_path, asker, large_for):
    contents = {"a": noise(1_500_000), "b": noise(1_500_000, 1), "alert": b"flood"}
    village, _ = village_of(tmp_path, contents, [[], [], [], list(contents)], 250_000, share=1, version=1)
    if large_for == "people":
        village.want(0, "a")
        village.want(1, "b")
    village.run(30, lambda: len(village.senders_of(d2d.Coded)) > 100)
    village.want(asker, "alert")
    assert not village.has(asker, "alert") and village.run(5, lambda: village.has(asker, "alert"))


def test_a_planned_copy_is_relayed_along_a_chain_of_full_stores(tmp_path):
    contents = {"filler": noise(40_000), "far": noise(40_000, 1)}
    held, planned = [["far"], ["filler"], ["filler"], []], [["far"], [], [], ["far"]]
    village, _ = village_of(tmp_path, contents, held, 250_000, planned, reach=1, capacity_bytes=50_000)
    assert village.run(90, lambda: village.has(3, "far"))


def test_a_file_that_a_person_wanted_in_vain_comes_from_farther_away(tmp_path):
    contents = {"filler": noise(40_000), "far": noise(40_000, 1)}
    held, planned = [["far"], ["filler"], ["filler"]], [["far"], [], []]
    village, _ = village_of(tmp_path, contents, held, 250_000, planned, reach=1, capacity_bytes=50_000)
    village.want(2, "far")
    assert village.run(90, lambda: village.has(2, "far"))


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_the_library_spreads_most_wanted_first_within_its_share(tmp_path, share):
    contents = {f"f{n}": noise(150_000, n) for n in range(4)}
    village, _ = village_of(tmp_path, contents, [list(contents), [], []], 57_600, share=share)
    assert (
        village.run(2_000, lambda: village.has(1, "f1")) and village.has(1, "f0") and not village.has(1, "f2")
    )
    assert village.run(2_000, lambda: village.has(1, "f3") and village.has(2, "f3"))
    assert 0.8 * share < air_s(600_000, 57_600) / village.now < 1.05 * share


def test_nothing_spreads_with_no_share_or_no_room(tmp_path):
    for name, options in {"share": {"share": 0}, "room": {"capacity_bytes": 10_000}}.items():
        village, _ = village_of(tmp_path / name, {"f": noise(20_000)}, [["f"], []], 250_000, **options)
        assert not village.run(60, lambda village=village: village.has(1, "f"))


@pytest.mark.parametrize("version", [1, 2])
def test_neighbours_pool_what_each_of_them_heard(tmp_path, version):
    planned = [["f"], [], ["f"]]
    plan = library_plan(
        tmp_path / "in",
        {"f": noise(300_000)},
        {f"n{k}": tuple(f) for k, f in enumerate(planned)},
        1e6,
        wire_version=version,
    )
    packets = all_packets(plan, tmp_path / "air")
    village = Village(tmp_path, 3, reach=1)
    village.fly_over(packets[: len(packets) * 6 // 10], 0)
    village.fly_over(packets[len(packets) * 4 // 10 :], 2)
    assert not village.has(0, "f") and not village.has(2, "f")
    assert village.run(200, lambda: all(village.has(k, "f") for k in range(3)))


def test_files_with_the_same_content_all_spread(tmp_path):
    contents = dict.fromkeys("ab", noise(30_000))
    village, _ = village_of(tmp_path, contents, [list(contents), []], 250_000)
    assert village.run(60, lambda: village.files(1) == contents)


def test_a_bundle_spreads_compressed(tmp_path):
    contents = {f"page{n}": b"%d words, " % n * 5_000 for n in range(6)}
    plan = library_plan(tmp_path / "in", contents, {"n0": tuple(contents), "n1": ()}, 57_600)
    files = tuple(file.replace(bundle=0) for file in plan.scenario.files)
    stock(plan.replace(scenario=plan.scenario.replace(files=files)), tmp_path)
    village = Village(tmp_path, 2)
    assert village.run(60, lambda: len(village.files(1)) == 6) and village.files(1) == contents
    assert village.air_s < air_s(20_000, 57_600)


class OldNode:
    """The answering half of a ground node of version 1."""

    def __init__(self, store, rate_bps):
        self.store, self.rate_bps, self.idle_s, me = store, rate_bps, 0.05, Place(store.node, 100, 0, 0)
        self._server, self._neighbours = D2dServer(me, store), Neighbours(me, store)

    def hear(self, datagram, now):
        if isinstance(message := WIRE.open(datagram), wire.Request):
            self._server.hear_request(message, now)

    def next_datagram(self, now):
        message = self._neighbours.poll(self.rate_bps, now) or self._server.symbol(now)
        message = message or next(iter(self._server.offers()), None)
        return message and WIRE.seal(message)


def test_a_new_ground_node_gets_the_manifest_and_files_from_an_old_one_and_answers_it(tmp_path):
    contents = {"planned": noise(20_000), "asked": noise(9_000, 1)}
    placement = {"n0": ("planned",), "n1": tuple(contents)}
    stock(library_plan(tmp_path / "in", contents, placement, 1e6, wire_version=1), tmp_path, {"n1": contents})
    village = Village(tmp_path, 2)
    old = village.nodes[1] = OldNode(Store(tmp_path / "n1", "n1", KEYS.ground), 1e6)
    assert village.run(60, lambda: village.has(0, "planned"))
    village.want(0, "asked")
    assert village.run(20, lambda: village.has(0, "asked")) and 0 in village.senders_of(wire.Hello)
    content = old.store.manifest.by_id["asked"].content
    request = wire.Request(
        content, old.store.node, 100, 0, 0, village.nodes[0].store.node, 100, 1248, 0, 0, 8
    )
    village.nodes[0].hear(WIRE.seal(request), village.now)
    village.run(1)
    assert village.senders_of(wire.Symbol).count(0) == 8
