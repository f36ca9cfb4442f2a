import json
from pathlib import Path

import pytest

from support.airspaces import box, with_endurance
from support.scenarios import field_like, paper_like
from uav_cache_planner import InputError, PlanError, check, load_plan, plan, save_plan
from uav_cache_planner.formats.plan_file import plan_from_json, plan_to_json
from uav_cache_planner.formats.record_file import load_record
from uav_cache_planner.model.site import Airspace

# Written by release 0.1.0. Never write them again: every later release must open them as they are.
VERSION_1 = Path(__file__).parent / "version-1"
FIELD = with_endurance(field_like(airspace=Airspace(no_fly=(box(100, 100, 300, 300, "مدرسة"),))), 400)


@pytest.mark.parametrize("scenario", [paper_like(), FIELD], ids=["paper", "field"])
def test_a_plan_comes_back_as_it_was_saved(scenario, tmp_path):
    made = plan(scenario, "estimate")
    save_plan(made, tmp_path / "plan.json")
    assert load_plan(tmp_path / "plan.json") == made


def test_other_programs_find_the_documented_keys():
    document = json.loads(plan_to_json(plan(paper_like(), "estimate")))
    assert document["version"] == 2
    assert document["model"] == {"travel": "level", "reception": "disc", "fetching": "one-hop"}
    assert document["nodes"][0].keys() >= {"id", "x", "y"}
    assert [(file["id"], file["packets"]) for file in document["files"]][:2] == [("f1", 300), ("f2", 300)]
    assert document["sorties"][0]["legs"][0].keys() == {"start", "end", "seconds", "packets"}
    assert document["costs"].keys() >= {"caching_s", "retrieval_s", "weighted_s"}
    assert document["placement"].keys() == {node["id"] for node in document["nodes"]}


def test_a_changed_copy_of_a_checked_plan_is_checked_afresh():
    made = plan(FIELD, "estimate")
    check(made)
    with pytest.raises(PlanError, match="is on 0 nodes"):
        check(made.replace(placement={}))


@pytest.mark.parametrize(
    "text",
    ["", "[]", '{"version": 1}', '{"version": 1, "files": [1]}', "[" * 100_000, b"\xff\xfe\x00"],
    ids=range(6),
)
def test_what_is_not_a_plan_is_refused(text):
    with pytest.raises(InputError, match="mine: not a plan"):
        plan_from_json(text, "mine")


def test_a_version_1_plan_still_opens_and_passes():
    old = load_plan(VERSION_1 / "plan.json")
    assert old.scenario.air_link.wire_version == 1
    assert len(old.sorties) == 2
    assert old.unreachable == ("n3",)
    assert check(old).caching_s == pytest.approx(old.costs.caching_s)


def test_a_version_1_record_still_starts_the_next_period():
    record = load_record(VERSION_1)
    following = plan(load_plan(VERSION_1 / "plan.json").scenario, "estimate", after=record)
    assert [(copy.node, copy.file) for copy in record.missing] == [("n1", "f2")]
    assert following.to_deliver[1, 1]
    assert following.scenario.held.sum() == len(record.copies) - 1
