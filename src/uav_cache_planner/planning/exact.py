"""The best placement at θ = 1, proved by CP-SAT. Only for small cases."""

import time

import numpy as np
from ortools.sat.python import cp_model

from uav_cache_planner.model.answers import fetching_of
from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.costs import retrieval
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.planning.paper.estimate import place_required
from uav_cache_planner.planning.problem import Problem

MAX_CHOICES = 20_000  # nodes × nodes × files
# CP-SAT counts in whole numbers: the best cost known is this many.
_UNITS = 10**8


def best_placement(problem: Problem, time_limit_s: float = 60.0) -> Bools:
    """The placement with the least mean retrieval time. Raises InputError if it cannot be proved in time."""
    scenario = problem.scenario
    nodes, files = problem.kept.shape
    if nodes * nodes * files > MAX_CHOICES:
        raise InputError(
            f"{nodes} nodes and {files} files are too many to solve exactly: "
            f"nodes × nodes × files is at most {MAX_CHOICES:,}"
        )
    deadline = time.monotonic() + time_limit_s
    placement = place_required(problem)
    known_s, cost_s = np.inf, retrieval(scenario, placement).mean_s
    # A far better cost than the one that set the units was found too coarsely, so it is solved again.
    while 0 < cost_s < known_s / 100:
        placement = _solve(problem, cost_s, deadline)
        known_s, cost_s = cost_s, retrieval(scenario, placement).mean_s
    return placement


def _solve(problem: Problem, known_s: float, deadline: float) -> Bools:
    model = cp_model.CpModel()
    nodes, files = problem.kept.shape
    holds = [[model.new_bool_var("") for _ in range(files)] for _ in range(nodes)]
    _limit_storage(model, problem, holds)
    model.minimize(sum(_waits(model, problem, [row[n] for row in holds], n, known_s) for n in range(files)))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.0)
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.catch_sigint_signal = False  # or Ctrl-C would later kill the process outright
    if solver.solve(model) != cp_model.OPTIMAL:
        raise InputError("the best placement could not be proved within the time limit")
    return np.array([[solver.boolean_value(held) for held in row] for row in holds])


def _limit_storage(model: cp_model.CpModel, problem: Problem, holds: list[list[cp_model.IntVar]]) -> None:
    scenario, fixed = problem.scenario, problem.kept | problem.forced
    for k, row in enumerate(holds):
        model.add(sum(row) <= int(scenario.slots[k]))
        if np.isfinite(scenario.room_bytes[k]):
            used = cp_model.LinearExpr.weighted_sum(row, scenario.size_bytes.tolist())
            model.add(used <= int(scenario.room_bytes[k]))
        for n in np.flatnonzero(fixed[k] | ~problem.reachable[k]).tolist():
            model.add(row[n] == int(fixed[k, n]))
    for n, copies in enumerate(problem.min_copies.tolist()):
        model.add(sum(row[n] for row in holds) >= copies)


def _waits(
    model: cp_model.CpModel, problem: Problem, holds: list[cp_model.IntVar], file: int, known_s: float
) -> cp_model.LinearExpr:
    """One file's cost. Each node picks a holder; the last choice is a miss."""
    cached = model.new_bool_var("")
    model.add_max_equality(cached, holds)
    picks, units = [], []
    for costs_s in _choice_costs(problem, file):
        # No better placement can include a choice that alone costs more than the known one.
        choices = {int(j): model.new_bool_var("") for j in np.flatnonzero(costs_s <= known_s * (1 + 1e-9))}
        model.add_exactly_one(choices.values())
        for j, pick in choices.items():
            model.add_implication(pick, holds[j] if j < len(holds) else ~cached)
            picks.append(pick)
            units.append(round(costs_s[j] / known_s * _UNITS))
    return cp_model.LinearExpr.weighted_sum(picks, units)


def _choice_costs(problem: Problem, file: int) -> Floats:
    """[node, holder], with one more column for a file that nobody holds."""
    scenario = problem.scenario
    fetching, nodes = fetching_of(scenario), np.arange(len(scenario.nodes))
    seconds = fetching.seconds(fetching.slowdown(nodes, nodes[:, None]), file)
    missed = np.full(len(seconds), scenario.miss_s[file])
    return np.asarray(np.column_stack([seconds, missed]) * scenario.requests[:, file, None])
