"""The store, as a receiver fills it."""

import shutil
from pathlib import Path

import pytest

from support.radio import KEYS, WIRE, Station, all_packets, disk_that_takes, library_plan, noise
from uav_cache_planner.ground.request_counts import RequestCounts
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.radio.keys import OperatorKeys, load_ground_keys, load_operator_keys
from uav_cache_planner.radio.wire import MANIFEST_STREAM

OLD, NEW = noise(50_000), noise(50_000, 1)
VERSION_1 = Path(__file__).parent / "version1"


@pytest.fixture
def flight(tmp_path):
    def packets(contents, placement=None, keys=KEYS, **link):
        shutil.rmtree(tmp_path / "in", ignore_errors=True)
        return all_packets(library_plan(tmp_path / "in", contents, placement, **link), tmp_path / "air", keys)

    return packets


@pytest.fixture
def store(tmp_path):
    return tmp_path / "n0"


@pytest.mark.parametrize(("size", "packet_bytes"), [(50_000, 1280), (900_000, 128)], ids=["one block", "two"])
def test_a_partial_file_outlasts_restarts(store, flight, size, packet_bytes):
    packets = flight({"a": noise(size)}, packet_bytes=packet_bytes)
    third = len(packets) // 3
    assert Station(store).hear(packets[:third]).files == {}
    assert Station(store).hear(packets[third : 2 * third] * 2).files == {}
    assert Station(store).hear(packets[2 * third :]).files == {"a": noise(size)}
    assert not any((store / "partial").iterdir()) and not (store / "waiting").exists()


def test_a_torn_write_costs_only_the_symbols_in_it(store, flight):
    first, second = flight({"a": OLD}), flight({"a": OLD})
    Station(store).hear(first[:30]).hear(first[30:35])
    (journal,) = store.glob("partial/*/0.symbols")
    journal.write_bytes(journal.read_bytes()[:-2_000] + bytes(2_000))
    assert Station(store).hear(second[:14]).files == {"a": OLD}


def test_the_old_version_stays_until_the_new_one_is_verified(store, flight):
    Station(store).hear(flight({"a": OLD}))
    update = flight({"a": NEW})
    assert Station(store).hear(update[:-10]).store.shelf.open("a").read() == OLD
    assert Station(store).store.shelf.open("a").read() == OLD
    assert Station(store).hear(update[-10:]).files == {"a": NEW}


def test_a_replayed_older_library_is_refused(store, flight, caplog):
    older, newer = flight({"a": OLD, "b": b"withdrawn"}), flight({"a": NEW})
    Station(store).hear(newer)
    assert Station(store).hear(older).files == {"a": NEW}
    assert caplog.text.count("refused a library") == 1


def test_a_stolen_link_key_publishes_nothing_and_spoils_nothing_for_good(store, flight):
    thief = OperatorKeys(b"t" * 32, KEYS.link_key, 0)
    station = Station(store).hear(flight({"a": NEW}, keys=thief))
    assert station.store.manifest is None
    packets = flight({"a": OLD})
    altered = WIRE.open(packets[5])
    packets[5] = WIRE.seal(altered._replace(symbol=altered.symbol[:-8] + bytes(8)))
    assert station.hear(packets).files == {} and station.downloads.spoilt["a"] == 1
    assert station.hear(flight({"a": OLD})).files == {"a": OLD}


def test_a_stream_cut_finer_than_any_plan_is_ignored(store, flight):
    packets = flight({"a": noise(900_000)})
    station = Station(store).hear(packets[:100])
    entry = station.store.planned["a"]
    assert station.downloads.assembly(entry, 8) is None and station.downloads.assembly(entry, 16)


def test_a_corrupt_packet_is_only_a_lost_one(store, flight):
    packets = flight({"a": OLD})
    packets[5] = packets[5][:600] + b"oops" + packets[5][604:]
    assert Station(store).hear(packets).files == {"a": OLD}


def test_copies_of_an_earlier_plan_make_way_only_for_verified_files(store, flight):
    library = {"a": OLD, "b": NEW, "c": b"kept"}
    Station(store, capacity_bytes=50_004).hear(flight(library, {"n0": ("a", "c")}))
    packets = [p for p in flight(library, {"n0": ("b", "c")}) if WIRE.open(p).stream in (1, MANIFEST_STREAM)]
    station = Station(store, capacity_bytes=50_004)
    assert sorted(station.hear(packets[:-10]).files) == ["a", "c"]
    assert station.hear(packets[-10:]).files == {"b": NEW, "c": b"kept"}


def test_a_file_that_grows_waits_for_one_that_shrinks(store, flight):
    station = Station(store, capacity_bytes=51_000).hear(flight({"a": b"small", "b": OLD}))
    assert station.hear(flight({"a": NEW, "b": b"small"})).files == {"a": NEW, "b": b"small"}


def test_a_copy_beyond_the_capacity_is_reported(store, flight):
    station = Station(store, capacity_bytes=60_000).hear(flight({"a": OLD, "b": NEW}))
    assert station.files == {"a": OLD} and station.downloads.no_room == {"b"}


def test_a_full_disk_is_reported_and_loses_nothing(store, flight):
    station = Station(store).hear(flight({"a": OLD}))
    update = flight({"a": NEW})
    with disk_that_takes(20_000):
        station.hear(update[:30]).hear(update[30:])
    assert "cannot write to the store" in station.downloads.disk_problem
    assert station.files == {"a": OLD}
    assert station.hear([]).files == {"a": NEW} and station.downloads.disk_problem is None


def test_a_file_and_a_folder_may_swap_names(store, flight):
    station = Station(store)
    for contents in ({"x": b"1"}, {"x/y/z": b"2"}, {"x": b"3"}):
        assert station.hear(flight(contents)).files == contents


def test_files_with_the_same_content_both_arrive(store, flight):
    packets = sorted(flight({"a": OLD, "b": OLD}), key=lambda packet: WIRE.open(packet).position)
    assert Station(store).hear(packets).files == {"a": OLD, "b": OLD}


def test_a_file_changed_on_disk_is_not_served_and_is_taken_again(store, flight):
    station = Station(store).hear(flight({"a": OLD}))
    (store / "files/a").write_bytes(NEW)
    assert station.store.shelf.open("a") is None
    assert station.hear(flight({"a": OLD})).files == {"a": OLD}


@pytest.mark.parametrize("index", [b"", b"[]", b'{"version": 1, "files": [3]}'])
def test_a_damaged_index_loses_no_file(store, flight, index):
    Station(store).hear(flight({"a": OLD}))
    (store / "index.json").write_bytes(index)
    assert Station(store).store.shelf.open("a").read() == OLD


def test_a_later_releases_store_is_left_alone(store):
    store.mkdir()
    (store / "index.json").write_text('{"version": 2}')
    with pytest.raises(InputError, match="store version 2"):
        Station(store)


def test_a_mistyped_id_deletes_nothing(store, flight, caplog):
    Station(store).hear(flight({"a": OLD}))
    assert Station(store, "no").hear(flight({"b": NEW})).files["a"] == OLD
    assert "check this node's id" in caplog.text


def test_new_keys_keep_the_files_that_their_library_lists(store, flight):
    Station(store).hear(flight({"a": OLD, "b": b"1"}))
    keys = OperatorKeys(b"n" * 32, KEYS.link_key, 0)
    packets = [
        p for p in flight({"a": OLD, "b": b"2"}, keys=keys) if WIRE.open(p).stream in (1, MANIFEST_STREAM)
    ]
    station = Station(store, keys=keys).hear(packets)
    assert station.files == {"a": OLD, "b": b"2"} and not station.store.lacking


def test_version_1_keys_store_and_packets_still_work(store):
    shutil.copytree(VERSION_1 / "store", store)
    keys = load_operator_keys(VERSION_1 / "operator.key")
    assert load_ground_keys(VERSION_1 / "ground.key") == keys.ground
    station = Station(store, keys=keys)
    assert station.store.shelf.open("notes/whole.txt").read() == b"Version 1.\n"
    assert RequestCounts(store).by_file == {"notes/whole.txt": 2}
    # Repair symbols, and too few without those in the store.
    packets = [bytes.fromhex(line) for line in (VERSION_1 / "packets.hex").read_text().split()]
    assert station.hear(packets).files["partial.bin"] == bytes(range(256)) * 8
    assert Station(store.with_name("new"), keys=keys).hear(packets).store.signed == station.store.signed


def test_version_2_packets_and_manifest_still_work(store):
    """A compressed file in a bundle, and a plain one, mostly as repair symbols."""
    packets = [
        bytes.fromhex(line) for line in (VERSION_1.with_name("version2") / "packets.hex").read_text().split()
    ]
    station = Station(store).hear(packets)
    assert station.files == {"notes/a.txt": b"Version 2. " * 50, "notes/b.txt": b"b", "plain": noise(500)}
    assert station.store.signed == (VERSION_1.with_name("version2") / "manifest").read_bytes()
