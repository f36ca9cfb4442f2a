import json
import subprocess

import pytest

from support.ground import COMMAND, daemons, key_folder, loopback_radio
from support.radio import KEYS, Station, all_packets, files_in, library_plan, noise
from uav_cache_planner import save_plan
from uav_cache_planner.ground.loading import copy_store, load_store
from uav_cache_planner.model.errors import InputError

CONTENTS = {"a": noise(200_000), "dir/b": noise(200_000, 1), "c": noise(200_000, 2)}


@pytest.fixture
def plan(tmp_path):
    return library_plan(tmp_path / "in", CONTENTS, {"n0": ("c",), "n1": ("a", "dir/b")})


def test_a_loaded_store_is_served_and_a_running_one_is_left_alone(tmp_path, plan):
    save_plan(plan, tmp_path / "plan.json")
    command = [*COMMAND, "load", tmp_path / "plan.json", "--id", "n0", "--store", tmp_path / "n0", "--json"]
    command += ["--keys", key_folder(tmp_path)]
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["added"] == 3
    with daemons(tmp_path, ["n0"], loopback_radio()) as (node,):
        assert node.download("dir/b").body == CONTENTS["dir/b"]
        with pytest.raises(InputError, match="stop it first"):
            load_store(plan, KEYS, "n0", tmp_path / "n0")


def test_planned_copies_come_first_and_then_the_most_wanted(tmp_path, plan):
    load_store(plan, KEYS, "n0", tmp_path / "small", capacity_bytes=450_000)
    assert sorted(files_in(tmp_path / "small")) == ["a", "c"]
    load_store(plan, KEYS, "n0", tmp_path / "bare", planned_only=True)
    assert list(files_in(tmp_path / "bare")) == ["c"]


def test_a_stick_fills_another_store_with_the_ground_key_and_the_next_flight_keeps_it(tmp_path, plan):
    load_store(plan, KEYS, "n0", tmp_path / "stick")
    assert copy_store(str(tmp_path / "stick"), KEYS.ground, "n1", str(tmp_path / "n1")).added == 3
    assert Station(tmp_path / "n1", "n1").hear(all_packets(plan, tmp_path / "air")[:20]).files == CONTENTS
    with pytest.raises(InputError, match=r"keeps the library that it has.*no newer"):
        copy_store(tmp_path / "stick", KEYS.ground, "n1", tmp_path / "n1")


def test_a_wrong_file_or_id_is_named_and_nothing_wrong_is_stored(tmp_path, plan):
    with pytest.raises(InputError, match="no ground node 'n9'"):
        load_store(plan, KEYS, "n9", tmp_path / "n9")
    (tmp_path / "in/a").write_bytes(noise(200_000, 9))
    with pytest.raises(InputError, match="in/a is not the file that was planned"):
        load_store(plan, KEYS, "n0", tmp_path / "n0")
    assert list(files_in(tmp_path / "n0")) == ["c"] and not (tmp_path / "n9").exists()
