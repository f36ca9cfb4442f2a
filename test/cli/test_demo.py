"""The main job, as a user runs it."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from pymavlink import mavutil

from support.flying import serving, square_plan
from support.processes import children_of, is_running
from support.radio import files_in, noise
from support.ros import PATIENCE_S, UAV_CACHE, uav_cache
from support.scenarios import paper_like
from uav_cache_planner import plan as make_plan
from uav_cache_planner.formats.plan_file import load_plan, save_plan
from uav_cache_planner.formats.record_file import load_record
from uav_cache_planner.nodes.topics import TOPICS
from uav_cache_planner.sim.vehicle import Vehicle

CONTENTS = {"empty": b"", "one": b"1", "maps/big one.bin": noise(2_000_003)}
SITE = "name,lat,lon\neast,47,8.011\nmiddle,47,8\nwest,47,7.989\n"
QUICK = ["--planner", "estimate", "--theta", 1, "--home", "47,8"]


def demo(out, *arguments):
    run = uav_cache("demo", *arguments, "--out", out, "--json")
    assert "Traceback" not in run.stderr
    assert run.stdout, run.stderr
    return run, json.loads(run.stdout)


def saved(plan, folder):
    save_plan(plan, folder / "to fly.json")
    return folder / "to fly.json"


@pytest.fixture(scope="module")
def flown(tmp_path_factory):
    """Real files through a lossy channel, to nodes that take two batteries."""
    folder = tmp_path_factory.mktemp("flown")
    for name, content in CONTENTS.items():
        (folder / "files" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "files" / name).write_bytes(content)
    (folder / "site.csv").write_text(SITE)
    inputs = ["--nodes", folder / "site.csv", "--files", folder / "files", "--endurance", 330, "--loss", 0.3]
    run, result = demo(folder / "out", *inputs, *QUICK)
    assert run.returncode == 0, run.stderr
    return folder / "out", result, inputs


def test_every_planned_copy_is_identical_to_its_source(flown):
    out, result, _ = flown
    for node in ("east", "middle", "west"):
        assert files_in(out / "ground" / node) == CONTENTS
    assert (result["copies_delivered"], result["missing"]) == (9, [])
    assert (out / "report.html").stat().st_size


def test_every_sortie_is_flown_in_about_its_planned_time(flown):
    planned = [sortie.seconds for sortie in load_plan(flown[0] / "plan.json").sorties]
    assert len(planned) == 2
    assert [track.seconds for track in load_record(flown[0]).tracks] == pytest.approx(planned, rel=0.05)


def test_the_aircrafts_own_record_says_sent_and_the_demos_says_received(flown):
    (own,) = flown[0].glob("record/*/flight.json")
    assert {copy.state for copy in load_record(own).copies} == {"sent"}
    assert {copy.state for copy in load_record(flown[0]).copies} == {"received"}
    assert own.with_name("ledger.json").exists()


def test_other_readers_open_the_bag_and_the_telemetry_log(flown):
    (path,) = flown[0].glob("record/*/sortie-2-*/*.mcap")
    with path.open("rb") as bag:
        reader = make_reader(bag, decoder_factories=[DecoderFactory()])
        messages = [(channel.topic, message) for _, channel, _, message in reader.iter_decoded_messages()]
    assert {topic.rpartition("/")[2] for topic, _ in messages} == {name.strip("/") for name in TOPICS}
    assert max(m.position.z for topic, m in messages if topic == "/demo/aircraft") == pytest.approx(60, abs=1)
    assert dict(messages)["/demo/delivery"].copies_done == 9
    (tlog,) = flown[0].glob("record/*.tlog")
    log = mavutil.mavlink_connection(str(tlog))
    assert log.recv_match(type="GLOBAL_POSITION_INT").lat == pytest.approx(47e7, abs=100)
    log.close()


def test_the_next_period_sends_only_what_changed_to_nodes_that_kept_the_rest(flown, tmp_path):
    out = shutil.copytree(flown[0], tmp_path / "out")
    files = shutil.copytree(flown[0].parent / "files", tmp_path / "files")
    (files / "one").write_bytes(b"2")
    run, result = demo(out, *flown[2], *QUICK, "--files", files, "--after", out, "--endurance", 900)
    assert (run.returncode, result["copies_planned"]) == (0, 3)
    assert files_in(out / "ground/west") == CONTENTS | {"one": b"2"}
    assert result["retrieval"]["mean_s"] == 0


def test_a_cut_channel_fails_and_names_the_missing_copies_even_over_an_earlier_run(tmp_path):
    plan, out = saved(square_plan(), tmp_path), tmp_path / "out"
    assert demo(out, "--plan", plan, "--autopilot", "ardupilot")[0].returncode == 0
    run = uav_cache("demo", "--plan", plan, "--out", out, "--cut", "25:68")
    assert run.returncode == 1
    assert "Delivered    2 of 3 copies" in run.stdout
    assert run.stderr == "uav-cache: planned copies are missing: f2 on n1\n"
    assert [(copy.node, copy.file) for copy in load_record(out).missing] == [("n1", "f2")]
    assert (out / "earlier/1/ground/n1/files/f2").exists()


def test_receipts_make_up_for_more_loss_than_was_planned(tmp_path):
    link = square_plan().scenario.air_link.replace(loss=0.1, receipts=True)
    plan = saved(square_plan(air_link=link), tmp_path)
    run, result = demo(tmp_path / "out", "--plan", plan, "--channel-loss", 0.3, "--burst", 8)
    assert (run.returncode, result["copies_delivered"], len(result["flights"])) == (0, 3, 1)
    (own,) = tmp_path.glob("out/record/*/flight.json")
    assert {copy.state for copy in load_record(own).copies} == {"received"}


def test_the_papers_open_path_is_flown_as_it_was_planned(tmp_path):
    plan = make_plan(paper_like(side_m=2500), "estimate")
    run, result = demo(tmp_path / "out", "--plan", saved(plan, tmp_path))
    assert run.returncode == 0
    assert load_plan(tmp_path / "out/plan.json") == plan
    # The paper's model has no taking of turns, which here adds 10% to 13%, by the seed.
    assert 1.0 <= result["retrieval"]["mean_s"] / plan.costs.retrieval_s <= 1.15


def test_connect_refuses_a_vehicle_that_may_be_real(tmp_path):
    vehicle = Vehicle("px4", square_plan())
    vehicle.uid = 0x3B0029000F51
    with serving(vehicle, pause_s=0.02) as url:
        run = uav_cache("demo", "--plan", saved(square_plan(), tmp_path), "--connect", url, "--out", tmp_path)
    assert run.returncode == 1
    assert "nothing shows that this vehicle is simulated" in run.stderr
    assert not vehicle.armed and vehicle.position[2] == 0


def in_flight(tmp_path, speedup):
    """A demo that has just taken off, and its nodes' processes by name."""
    arguments = [
        "--plan",
        saved(square_plan(), tmp_path),
        "--out",
        tmp_path / "out",
        "--speedup",
        str(speedup),
    ]
    process = subprocess.Popen([*UAV_CACHE, "demo", *arguments], stderr=subprocess.PIPE, text=True)
    log = tmp_path / "out/record/nodes/mission.log"
    while not (log.exists() and "flying" in log.read_text()):
        assert process.poll() is None
        time.sleep(0.02)
    nodes = {}
    for pid in children_of(process.pid):
        with open(f"/proc/{pid}/cmdline") as command:
            nodes[command.read().split("\0")[2].rpartition(".")[2]] = pid
    return process, nodes


def test_ctrl_c_leaves_no_process_and_a_whole_bag(tmp_path):
    process, nodes = in_flight(tmp_path, speedup=10)
    process.send_signal(signal.SIGINT)
    assert "Traceback" not in process.communicate(timeout=PATIENCE_S)[1]
    assert process.returncode == 130
    assert nodes.keys() >= {"planner", "mission", "transmitter"}
    assert not any(map(is_running, nodes.values()))
    assert list(tmp_path.glob("out/record/*/sortie-1-*/metadata.yaml"))


def test_every_copy_arrives_though_the_mission_node_is_killed(tmp_path):
    process, nodes = in_flight(tmp_path, speedup=100)
    os.kill(nodes["mission"], signal.SIGKILL)
    errors = process.communicate(timeout=2 * PATIENCE_S)[1]
    assert process.returncode == 0, errors
    assert len(load_record(tmp_path / "out").tracks) == 1


def test_a_scenario_that_cannot_be_planned_leaves_an_earlier_run_in_place(tmp_path):
    (tmp_path / "report.html").write_text("earlier")
    run = uav_cache("demo", "--endurance", 20, "--out", tmp_path)
    assert (run.returncode, run.stderr.count("\n")) == (1, 1)
    assert [path.name for path in tmp_path.iterdir()] == ["report.html"]


def test_a_plan_that_fails_its_check_is_not_flown(tmp_path):
    plan = square_plan()
    run = uav_cache("demo", "--plan", saved(plan.replace(sorties=()), tmp_path), "--out", tmp_path / "out")
    assert run.returncode == 1 and "to fly.json" in run.stderr
    assert not (tmp_path / "out").exists()


def test_without_ros_it_says_how_to_get_it():
    program = "import sys; sys.modules['rclpy'] = None; from uav_cache_planner.cli.main import main; main()"
    run = subprocess.run([sys.executable, "-c", program, "demo"], capture_output=True, text=True)
    assert run.returncode == 1
    assert "pip install ./src/uav_cache_msgs" in run.stderr
    assert "#subdirectory=src/uav_cache_msgs" in run.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--cut", "9:1"], "--cut"),
        (["--autopilot", "dji"], "dji"),
        (["--plan", "p.json", "--theta", 1], "--plan"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(tmp_path, arguments, cause):
    run = uav_cache("demo", *arguments, "--out", tmp_path / "out")
    assert run.returncode == 1
    assert cause in run.stderr and run.stderr.count("\n") == 1
    assert not (tmp_path / "out").exists()
