"""A plan that keeps every rule, and then the same plan broken in one way at a time."""

import json
import math
import subprocess
import sys

import numpy as np
import pytest

from support.airspaces import box, with_endurance, with_file
from support.scenarios import field_like, nodes_at, paper_like
from uav_cache_planner import PlanError, check, plan, save_plan
from uav_cache_planner.formats.plan_file import plan_to_json
from uav_cache_planner.model.site import Airspace, Storage


@pytest.fixture(scope="module")
def good():
    points = [*np.random.default_rng(1).uniform(-1300, 1300, (20, 2)), (9000, 0)]
    airspace = Airspace(no_fly=(box(200, -300, 500, 400, "school"),), boundary=box(-2e3, -2e3, 2e3, 2e3))
    scenario = field_like(nodes=nodes_at(points), airspace=airspace, storage=Storage(files=3, bytes=300_000))
    scenario = with_file(with_file(scenario, 3, everywhere=True), 2, min_copies=2)
    nodes = [node.replace(holds=("f1",) if node.id == "n20" else ()) for node in scenario.nodes]
    lat, lon = scenario.frame.to_lat_lon(points[0])
    nodes[0] = nodes[0].replace(lat=lat, lon=lon)
    made = plan(with_endurance(scenario.replace(nodes=tuple(nodes)), 750), "estimate")
    assert len(made.sorties) > 1
    assert made.unreachable == ("n20",)
    return made


def legs(document):
    return document["sorties"][0]["legs"]


def sending(document):
    return next(leg for leg in legs(document) if leg["packets"])


def move_a_corner(document, to):
    legs(document)[1]["end"] = legs(document)[2]["start"] = to


def drop_copies(document, file_id, but):
    for held in [held for held in document["placement"].values() if file_id in held][but:]:
        held.remove(file_id)


def send_one_less(document):
    packets = sending(document)["packets"]
    packets[next(iter(packets))] -= 1


def resend(document, count):
    sending(document).update(packets={"f1": count})


def setting(document, key):
    return document["scenario"][key]


BREAKAGES = {
    "leg 3 starts .* from where leg 2 ends": lambda d: legs(d)[2].update(start=[1, 1]),
    "sortie 1 starts .* from home": lambda d: legs(d).pop(0),
    "sortie 1 ends .* from home": lambda d: legs(d).pop(),
    "sortie 1 has no legs": lambda d: legs(d).clear(),
    "no home to land at": lambda d: d["scenario"].pop("home"),
    "is inside the no-fly zone 'school'": lambda d: move_a_corner(d, [300, 0]),
    "is outside the boundary": lambda d: setting(d, "airspace").update(boundary=dict(box(5, 5, 900, 900))),
    "the clearance is 250 m": lambda d: setting(d, "airspace").update(clearance_m=250),
    "leg 1 is too fast": lambda d: legs(d)[0].update(seconds=math.dist(legs(d)[0]["end"], (0, 0)) / 9),
    "sends 1000000 packets": lambda d: resend(d, 10**6),
    "with the climb and the landing, not": lambda d: d["sorties"][0].update(
        seconds=sum(leg["seconds"] for leg in legs(d))
    ),
    "one battery allows 160.0 s": lambda d: setting(d, "airframe").update(endurance_s=200),
    "J, not 1000 J": lambda d: d["sorties"][0].update(energy_j=1000),
    "batteries, and the budget is 1": lambda d: d["scenario"].update(budget={"batteries": 1}),
    "the budget is 500.0 s": lambda d: d["scenario"].update(budget={"flight_s": 500}),
    "'n0': its x and y are .* from its lat and lon": lambda d: d["nodes"][0].update(x=0),
    "'n3' is named as unreachable": lambda d: d["unreachable"].append("n3"),
    "no sortie can reach node 'n20'": lambda d: d["unreachable"].clear(),
    "'n1' lists the file 'f4' twice": lambda d: d["placement"]["n1"].append("f4"),
    "'n1' holds 4 files, and has room for 3": lambda d: d["placement"].update(n1=["f1", "f2", "f3", "f4"]),
    "'n1' holds .* bytes, and has room for 4,000": lambda d: d["nodes"][1].update(storage={"bytes": 4000}),
    "'n20' gives up file 'f1'": lambda d: d["placement"]["n20"].clear(),
    "'f4' must be everywhere, and node 'n2'": lambda d: d["placement"]["n2"].remove("f4"),
    "'f3' is on 1 nodes, and must be on 2": lambda d: drop_copies(d, "f3", but=1),
    "'f2' is on 0 nodes, and must be on 1": lambda d: drop_copies(d, "f2", but=0),
    "'n20' hears 0 packets of file 'f2'": lambda d: d["placement"]["n20"].append("f2"),
    r"hears \d+ packets of file .*, and needs": send_one_less,
    "hears .* packets": lambda d: d["sorties"].pop(),
    "caching_s is": lambda d: d["costs"].update(caching_s=d["costs"]["caching_s"] - 1),
    "retrieval_s is": lambda d: d["costs"].update(retrieval_s=d["costs"]["retrieval_s"] * 0.999),
    "weighted_s is": lambda d: d["scenario"].update(theta=0.5),
    "unserved_share is": lambda d: d["costs"].update(unserved_share=0),
    r"takes \d+ packets, not 1": lambda d: d["files"][0].update(packets=1),
    "a node 'ghost'": lambda d: d["placement"].update(ghost=["f1"]),
    "a file 'ghost'": lambda d: sending(d)["packets"].update(ghost=1),
    "packets.f1: .*integer, not 1.5": lambda d: resend(d, 1.5),
    "packets.f1: .*integer, not '3'": lambda d: resend(d, "3"),
    "packets.f1: .*integer, not True": lambda d: resend(d, True),
    "packets.f1: .*greater than or equal to 0": lambda d: resend(d, -1),
    "legs.0.seconds": lambda d: legs(d)[0].update(seconds=math.nan),
    "legs.1.end": lambda d: move_a_corner(d, [1e300, 0]),
    "costs: Field required": lambda d: d.pop("costs"),
    "not a plan": lambda d: d.update(files=7),
    "version 3; this uav-cache reads versions 1 to 2": lambda d: d.update(version=3),
}


@pytest.mark.parametrize("message", BREAKAGES)
def test_a_broken_rule_is_named_with_its_place(good, message, tmp_path):
    document = json.loads(plan_to_json(good))
    BREAKAGES[message](document)
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(PlanError, match=f"plan.json: .*{message}"):
        check(tmp_path / "plan.json")


def test_a_plan_and_its_file_both_pass(good, tmp_path):
    save_plan(good, tmp_path / "plan.json")
    assert check(good) == check(str(tmp_path / "plan.json")) == good.costs


def test_retrieval_is_the_papers_formula():
    made = plan(paper_like(), "estimate")
    positions, fade = made.scenario.positions, (2**0.1 - 1) * 10**0.7 / 1e7
    total = 0.0
    for rank, holds in enumerate(made.stored.T, 1):
        for at in positions[~holds]:
            total += 30 * math.exp(fade * min(math.dist(at, h) for h in positions[holds]) ** 2.7) / rank
    assert check(made).retrieval_s == pytest.approx(total / 20 / sum(1 / rank for rank in range(1, 7)))


def test_checking_loads_no_planner(good, tmp_path):
    save_plan(good, tmp_path / "plan.json")
    script = "import sys, uav_cache_planner as u; u.check(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script, tmp_path / "plan.json"], text=True)
    assert "uav_cache_planner.verify.api" in loaded
    assert "uav_cache_planner.planning" not in loaded
