"""A day of requests, served by caching and straight from the air."""

import math
from typing import TYPE_CHECKING

import numpy as np

from uav_cache_planner.model.costs import retrieval
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.model.plan import Plan
from uav_cache_planner.model.scenario import Scenario
from uav_cache_planner.model.wording import percent
from uav_cache_planner.sim.direct_service import Day, draw_requests, serve_flying, serve_hovering
from uav_cache_planner.studies import style
from uav_cache_planner.studies.plans import make_plan
from uav_cache_planner.studies.study import Row, Run, Setup, Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# For a scenario that states none, as the paper's does not.
_ENDURANCE_S = 1800.0
_SCHEMES = {
    "caching": ("Caching", style.BLUE),
    "direct_flying": ("Direct, flying to each asker", style.ORANGE),
    "direct_hovering": ("Direct, hovering in the middle", style.PURPLE),
}
_PANELS = {
    "airborne_h": "Hours airborne",
    "batteries": "Batteries",
    "energy_wh": "Energy (Wh)",
    "mean_wait_s": "Mean wait when served (s)",
}


def day_of_service(setup: Setup, planner: str, *rates_per_hour: float) -> list[Row]:
    made = make_plan(setup, planner, setup.scenario.theta)
    scenario, caching = made.scenario, _by_caching(made)
    rows = []
    for rate in rates_per_hour:
        requests = draw_requests(scenario, rate, np.random.default_rng(setup.seed))
        schemes = {
            "caching": caching,
            "direct_flying": _directly(scenario, serve_flying(scenario, requests), len(requests.at_s)),
            "direct_hovering": _directly(scenario, serve_hovering(scenario, requests), len(requests.at_s)),
        }
        rows += [{"scheme": scheme, "requests_per_hour": rate, **row} for scheme, row in schemes.items()]
    return rows


def _by_caching(made: Plan) -> Row:
    """Expected values, at any load: transfers between nodes do not queue in this model."""
    scenario, served = made.scenario, retrieval(made.scenario, made.stored)
    shares, flight_s = scenario.requests[served.holder >= 0], made.costs.caching_s
    return {
        "airborne_h": flight_s / 3600,
        "batteries": len(made.sorties) if scenario.airframe.endurance_s else _batteries(scenario, flight_s),
        "energy_wh": sum(sortie.energy_j or 0.0 for sortie in made.sorties) / 3600,
        "mean_wait_s": float(shares @ served.seconds[served.holder >= 0] / shares.sum())
        if shares.any()
        else None,
        "unserved_share": served.unserved_share,
    }


def _directly(scenario: Scenario, day: Day, asked: int) -> Row:
    return {
        "airborne_h": day.airborne_s / 3600,
        "batteries": _batteries(scenario, day.airborne_s),
        "energy_wh": day.energy_j / 3600,
        "mean_wait_s": float(day.waits_s.mean()) if len(day.waits_s) else None,
        "unserved_share": (asked - len(day.waits_s)) / max(asked, 1),
    }


def _batteries(scenario: Scenario, airborne_s: float) -> int:
    limit_s = scenario.airframe.sortie_limit_s or _ENDURANCE_S * (1 - scenario.airframe.reserve)
    if limit_s <= scenario.vertical_s:
        raise InputError("the climb and the landing use up a battery: give the airframe's endurance")
    return math.ceil(airborne_s / (limit_s - scenario.vertical_s))


def _draw(figure: "Figure", rows: list[Row]) -> None:
    figure.set_size_inches(9, 5.6)
    for axes, (column, label) in zip(figure.subplots(2, 2).flat, _PANELS.items(), strict=True):
        known = [row for row in rows if row[column] is not None]
        for scheme, days in style.grouped(known, "scheme").items():
            name, color = _SCHEMES[scheme]
            if unserved := days[-1]["unserved_share"]:
                name += f" ({percent(unserved)} unserved)"
            rates = style.values(days, "requests_per_hour")
            axes.plot(rates, style.values(days, column), color=color, marker="o", ms=4, label=name)
        style.log_if_wide(axes, style.values(known, column))
        style.dress(axes, "Requests per hour, whole site", label)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False)


DIRECT = Study(
    lambda scenario, sweep: [Run(day_of_service, sweep.planner, tuple(sorted(sweep.requests_per_hour)))],
    _draw,
)
