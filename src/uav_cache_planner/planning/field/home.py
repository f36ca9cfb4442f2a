"""A home that the aircraft may take off from."""

import numpy as np

from uav_cache_planner.model.airspace import Sky, intrusion
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Home


def with_legal_homes(scenario: Scenario) -> Scenario:
    for number, home in enumerate(scenario.homes, 1):
        try:
            with_legal_home(scenario.replace(home=home))
        except InputError as error:
            raise InputError(f"launch point {number}: {error}") from None
    return with_legal_home(scenario)


def with_legal_home(scenario: Scenario) -> Scenario:
    """Move a home that we chose out of the zones, and refuse one that the operator named there."""
    home, airspace = scenario.home, scenario.airspace
    if home is None:
        if scenario.airframe.endurance_s is not None:
            raise InputError("an endurance needs a home, where the battery is changed")
        return scenario
    at = (home.x, home.y)
    if home.chosen:
        # The largest free space, so that the home is not in a pocket between zones.
        x, y = Sky(airspace).nearest(at)[0]
        return scenario if (x, y) == at else scenario.replace(home=Home(x=x, y=y, chosen=True))
    way_out = np.array([at, at, Sky(airspace, at).nearest(at)[0]])
    if found := intrusion(airspace, way_out):
        fault = found[1] if found[0] == 0 else "is shut in between zones"
        raise InputError(f"the home {fault}: move the home, or see --free-zone if a zone does not apply")
    return scenario
