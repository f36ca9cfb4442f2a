"""Which model answers each of the three questions for a scenario. A new one is chosen here alone."""

from uav_cache_planner.model.base import Bools
from uav_cache_planner.model.fading import PoorNodeCurve
from uav_cache_planner.model.fetching import Fetching
from uav_cache_planner.model.plan import Model, Spread
from uav_cache_planner.model.reception import Reception
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.sight import TerrainSight
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.spread_groups import spread_fetching
from uav_cache_planner.model.terrain_travel import TerrainTravel
from uav_cache_planner.model.travel import Travel


def model_of(scenario: Scenario) -> Model:
    """The names of the models below, as the plan records them."""
    return Model(
        travel="level" if scenario.terrain is None else "terrain",
        reception="disc" if scenario.air_link.survey is None else "curve",
        fetching="spread" if scenario.ground_link.spread_s else "one-hop",
    )


def travel_of(scenario: Scenario, home: Home | None = None) -> Travel:
    """For sorties from `home`, which by default is the scenario's."""
    return (Travel if scenario.terrain is None else TerrainTravel)(scenario, home)


def reception_of(scenario: Scenario, slack_m: float = 0.0) -> Reception:
    """What a plan may count on or, with `slack_m`, what is heard that much farther out."""
    survey = scenario.air_link.survey
    curve = None if survey is None else PoorNodeCurve(scenario, survey)
    return Reception(scenario, slack_m, curve, _sight_of(scenario))


def fetching_of(scenario: Scenario) -> Fetching:
    return (spread_fetching if scenario.ground_link.spread_s else Fetching)(scenario, _sight_of(scenario))


def spread_of(scenario: Scenario, stored: Bools) -> Spread | None:
    return (
        spread_fetching(scenario, _sight_of(scenario)).spread(stored)
        if scenario.ground_link.spread_s
        else None
    )


def _sight_of(scenario: Scenario) -> TerrainSight | None:
    return None if scenario.terrain is None else TerrainSight(scenario)
