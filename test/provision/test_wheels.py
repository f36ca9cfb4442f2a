"""Following dependencies for another computer, with the real pip and a folder in place of the registry."""

import pytest

from support.wheels import make_wheel
from uav_cache_planner.model.errors import UavCacheError
from uav_cache_planner.provision.wheels import Board, collect_wheels


@pytest.fixture
def registry(tmp_path, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path / "registry"))
    return tmp_path / "registry"


def test_dependencies_are_the_boards_and_a_second_run_needs_no_registry(registry, tmp_path):
    needs = [
        'arm; platform_machine == "aarch64"',
        'pc; platform_machine == "x86_64"',
        'fast; extra == "fast"',
    ]
    top = make_wheel(registry, "top", requires=[*needs, 'new; python_version >= "3.11"'])
    make_wheel(registry, "arm", tag="cp311-cp311-manylinux_2_28_aarch64")
    arm = make_wheel(registry, "arm", tag="cp310-cp310-manylinux_2_28_aarch64", requires=["top"])
    wheels = collect_wheels(["top"], Board("aarch64", "3.10"), tmp_path / "kept")
    assert [wheel.name for wheel in wheels] == [arm.name, top.name]
    top.unlink()
    assert collect_wheels(["top"], Board("aarch64", "3.10"), tmp_path / "kept") == wheels
    with pytest.raises(UavCacheError, match=r"cannot download the wheels for aarch64-3\.12: .*(arm|new)"):
        collect_wheels(["top"], Board("aarch64", "3.12"), tmp_path / "kept")


def test_another_build_of_raptorq_and_a_damaged_wheel_are_refused(registry):
    wheel = make_wheel(registry, "raptorq-wheel", "2.0.1")
    with pytest.raises(UavCacheError, match="not the build that uav-cache was tested with"):
        collect_wheels(["raptorq-wheel"], Board("aarch64", "3.11"), registry)
    wheel.write_bytes(wheel.read_bytes()[:50])
    with pytest.raises(UavCacheError, match="is damaged"):
        collect_wheels(["raptorq-wheel"], Board("aarch64", "3.11"), registry)
