from importlib import import_module

import pytest

from uav_cache_planner.aliases import MOVED


@pytest.mark.parametrize("old", MOVED)
def test_an_old_path_gives_the_new_module_with_its_old_names(old):
    new, *renamed = MOVED[old].split()
    was, now = import_module(f"uav_cache_planner.{old}"), import_module(f"uav_cache_planner.{new}")
    assert was is now or hasattr(now, "__path__")
    for old_name, new_name in (pair.split("=") for pair in renamed):
        assert getattr(was, old_name) is getattr(now, new_name)


def test_every_form_of_import_reaches_into_a_moved_package():
    import uav_cache_planner.flight.export.files
    from uav_cache_planner.flight import session
    from uav_cache_planner.flight.items import Item

    assert uav_cache_planner.flight.export.files.__name__ == "uav_cache_planner.mission.export.files"
    assert session.__name__ == "uav_cache_planner.mavlink.session"
    assert Item.__module__ == "uav_cache_planner.mavlink.item"


def test_a_module_that_never_was_is_still_not_found():
    with pytest.raises(ModuleNotFoundError):
        import_module("uav_cache_planner.flight.nothing")
