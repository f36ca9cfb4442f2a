"""Each fault is found, and named with its cure."""

import re

import pytest

from support.ground import loopback_radio, stock
from support.radio import KEYS, library_plan
from uav_cache_planner import InputError, load_scenario, plan, save_plan
from uav_cache_planner.doctor.api import examine
from uav_cache_planner.formats.settings import read_settings, settings_text
from uav_cache_planner.radio.keys import generate_keys, save_keys


def faults(path):
    return {topic: text for topic, level, text in examine(str(path)) if level == "fault"}


@pytest.mark.parametrize(
    ("change", "topic", "cause"),
    [
        ({"id": "n9"}, "Library", "no ground node 'n9'"),
        ({"keys": "other"}, "Library", "this site's"),
        ({"keys": "keys/operator.key"}, "Key", "must not be on a ground node"),
        ({"capacity": "lots"}, "Disk", "capacity"),
        ({"radio": "udp://127.255.255.255:4780?interface=absent0"}, "Radio", "no interface absent0.*lo"),
        ({"d2d-radio": "serial:///dev/absent0"}, "Radio", "no /dev/absent0: plug it in"),
    ],
)
def test_a_ground_nodes_faults(tmp_path, change, topic, cause):
    save_keys(KEYS, tmp_path / "keys")
    save_keys(generate_keys(), tmp_path / "other")
    stock(library_plan(tmp_path / "in", {"a": b"a"}), tmp_path)
    radio = loopback_radio()
    good = {
        "id": "n0",
        "keys": "keys",
        "store": "n0",
        "radio": radio,
        "http": "127.0.0.1:" + radio.split(":")[2],
    }
    (tmp_path / "ground.conf").write_text(settings_text(good | change))
    found = faults(tmp_path)
    assert found.keys() == {topic, "Page"} and re.search(cause, found[topic])


def test_a_companions_faults(tmp_path, monkeypatch):
    monkeypatch.setattr("uav_cache_planner.doctor.companion._ros_nodes", lambda namespace: namespace)
    save_keys(KEYS, tmp_path / "keys")
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a").write_text("planned")
    save_plan(plan(load_scenario("field", files=tmp_path / "in"), "tsp"), tmp_path / "plan.json")
    (tmp_path / "companion.yaml").write_text(f"""
        /**: {{ros__parameters: {{state_dir: {tmp_path}}}}}
        /uav2/planner: {{ros__parameters: {{plan: {tmp_path}/plan.json}}}}
        /uav2/mission: {{ros__parameters: {{url: "{tmp_path}/port"}}}}
        /uav2/transmitter: {{ros__parameters: {{keys: {tmp_path}/keys, radio: "{loopback_radio()}"}}}}""")
    assert faults(tmp_path).keys() == {"Autopilot"} and examine(tmp_path)[-1].text == "/uav2"
    (tmp_path / "port").symlink_to("/dev/null")
    (tmp_path / "in/a").write_text("changed")
    assert faults(tmp_path).keys() == {"Plan"}


def test_a_library_that_is_too_old_is_named(tmp_path, monkeypatch):
    needed = ["numpy>=1.26", "pydantic>=20.1", "absent-library"]
    monkeypatch.setattr("uav_cache_planner.doctor.software.planner_requirements", lambda: needed)
    (tmp_path / "companion.yaml").touch()
    assert re.match(r"pydantic \S+ is older than 20.1, absent-library is not", faults(tmp_path)["Libraries"])


@pytest.mark.parametrize(("text", "cause"), [("id\n", "line 1: expected"), ("id=a\n\nid=b", "line 3: id is")])
def test_a_bad_settings_file_names_its_line(tmp_path, text, cause):
    (tmp_path / "ground.conf").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_settings(tmp_path / "ground.conf")
