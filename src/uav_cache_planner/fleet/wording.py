"""Launch points, pads and waits, in an operator's words."""

from uav_cache_planner.model.fleet import namespace_of
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.site import Home
from uav_cache_planner.model.wording import duration


def position(scenario: Scenario, home: Home) -> dict[str, float]:
    if scenario.frame is None:
        return {"x": home.x, "y": home.y}
    lat, lon = scenario.frame.to_lat_lon((home.x, home.y)).tolist()
    return {"x": home.x, "y": home.y, "lat": lat, "lon": lon}


def place(scenario: Scenario, home: Home) -> str:
    at = position(scenario, home)
    text = f"{at['lat']:.6f},{at['lon']:.6f}" if "lat" in at else f"x {home.x:.0f} m, y {home.y:.0f} m"
    beside = next((f", at {node.id}" for node in scenario.nodes if (node.x, node.y) == (home.x, home.y)), "")
    return text + beside + (" (chosen for you: check that you can take off there)" if home.chosen else "")


def places(plan: Plan) -> list[tuple[str, str]]:
    """Each launch point, then each aircraft's level and pads. A title stands once."""
    scenario = plan.scenario
    rows = [(f"Home {n}", place(scenario, home)) for n, home in enumerate(scenario.homes, 1)]
    if scenario.home and not rows:
        rows.append(("Home", place(scenario, scenario.home)))
    for a, airframe in enumerate(scenario.airframes if scenario.fleet else ()):
        pads = dict.fromkeys(filter(None, (plan.sorties[i].home for i in plan.sorties_of(a))))
        level = f"flies at {airframe.altitude_m:g} m, " if scenario.terrain is None else ""
        lines = [f"{level}from {place(scenario, pad)}" for pad in pads] or ["stays on the ground"]
        rows += [("" if n else namespace_of(a), line) for n, line in enumerate(lines)]
    return rows


def assignment(plan: Plan, index: int) -> list[str]:
    """Who flies a sortie, from where and when. Empty for one aircraft with one home."""
    scenario, sortie = plan.scenario, plan.sorties[index]
    parts = [namespace_of(sortie.aircraft or 0)] if scenario.fleet else []
    if scenario.homes and (pad := sortie.home):
        gaps_m = [abs(complex(home.x - pad.x, home.y - pad.y)) for home in scenario.homes]
        parts.append(f"home {gaps_m.index(min(gaps_m)) + 1}")
    if sortie.start_s is not None:
        parts.append(
            f"takes off at {duration(sortie.start_s)}" if sortie.start_s else "takes off at the start"
        )
    if rivals := sorted(plan.never_with(index)):
        parts.append(f"never in the air with sortie {' or '.join(str(other + 1) for other in rivals)}")
    return parts
