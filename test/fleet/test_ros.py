"""Two aircraft's real ROS nodes, driven by the commands."""

import json
import signal
from contextlib import ExitStack

from support.fleets import crossing
from support.radio import KEYS, files_in
from support.ros import PATIENCE_S, uav_cache
from uav_cache_planner.demo.crew import Crew
from uav_cache_planner.demo.folder import DemoFolder
from uav_cache_planner.demo.isolation import own_domain
from uav_cache_planner.demo.settings import Setting, fleet_parameters
from uav_cache_planner.formats.plan_file import save_plan
from uav_cache_planner.formats.record_file import load_record
from uav_cache_planner.nodes.operator import operating
from uav_cache_planner.planning.edition import dated
from uav_cache_planner.radio.keys import save_keys


def is_at_rest(recorder):
    return recorder is not None and recorder.message != "recording"


def test_the_mission_node_enforces_the_wait_and_the_records_merge(tmp_path):
    folder = DemoFolder(tmp_path)
    save_plan(dated(crossing(), None, ()), folder.plan)
    save_keys(KEYS, folder.keys)
    with own_domain() as domain, ExitStack() as stack, operating("/", domain, PATIENCE_S) as operator:
        crews = [
            stack.enter_context(Crew(domain, f"/uav{n}", tmp_path / f"log{n}", own_clock=True))
            for n in (1, 2)
        ]
        for crew, parameters in zip(crews, fleet_parameters(Setting(speedup=30), folder, 2), strict=True):
            parameters["planner"]["plan"] = folder.plan
            for node, values in parameters.items():
                crew.start(node, values)
        one, two = fleet = operator.below("uav1"), operator.below("uav2")
        simulator = crews[0].processes["simulator"]

        def phases():
            return [
                "delivery" in o.latest and getattr(o.latest.get("mission_state"), "phase", "") for o in fleet
            ]

        assert operator.wait(lambda: phases() == ["ready", "ready"], PATIENCE_S), (one.health, two.health)
        assert "say which to arm" in uav_cache("start", domain=domain).stderr
        assert two.result(two.start_sortie(0)).message == "sortie 1 is for uav1"

        flight = one.start_sortie(0)
        assert operator.wait(lambda: phases()[0] == "takeoff", PATIENCE_S)
        refused = two.result(two.start_sortie(1))
        assert refused.message == "sortie 2 must wait until uav1 has landed from sortie 1"
        simulator.send_signal(signal.SIGSTOP)  # Commands take long to start, in simulated time.
        shown = json.loads(uav_cache("status", "--json", domain=domain).stdout)["aircraft"]
        simulator.send_signal(signal.SIGCONT)
        assert {name: own["armed"] for name, own in shown.items()} == {"uav1": True, "uav2": False}
        assert one.result(flight).success

        assert uav_cache("recall", domain=domain).stdout.count("no sortie is being flown") == 2
        rest = uav_cache("start", "--all", "--wait", domain=domain)
        assert rest.returncode == 0, rest.stdout + rest.stderr
        assert operator.wait(lambda: two.latest["delivery"].copies_done == 1, PATIENCE_S)
        assert operator.wait(lambda: is_at_rest(two.health.get("recorder")), PATIENCE_S)
    assert [list(files_in(folder.ground / node)) for node in ("n0", "n1")] == [["f1"], ["f1"]]
    records = sorted(folder.record.glob("uav*/*/flight.json"))
    assert [[copy.node for copy in load_record(path).missing] for path in records] == [["n1"], ["n0"]]
    assert uav_cache("merge", *records, "-o", folder.flight).returncode == 0
    assert not load_record(folder.flight).missing
    assert len(load_record(folder.flight).tracks) == 2
