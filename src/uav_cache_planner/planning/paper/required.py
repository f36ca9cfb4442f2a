"""The copies that every placement must have, and room for them."""

from collections.abc import Iterable

import numpy as np

from uav_cache_planner.model.base import Bools, Ints
from uav_cache_planner.model.errors import InputError
from uav_cache_planner.planning.problem import Problem

_MOST_EXACT_CHOICES = 50_000


class Reservation:
    """Room set aside for each copy that `min_copies` still asks for.

    A planner claims these one at a time, on the nodes that it likes best. The other reservations
    move aside where they can, so a packing that was found is never lost again.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, scenario = problem, problem.scenario
        given = problem.kept | problem.forced
        self._size = scenario.size_bytes
        self._slots = np.where(problem.reachable, scenario.slots - given.sum(axis=1), 0)
        self._room = scenario.room_bytes - given @ self._size
        for k in np.flatnonzero(problem.forced.any(axis=1) & ((self._slots < 0) | (self._room < 0))):
            raise InputError(
                f"too little storage: node {scenario.nodes[k].id!r} has no room "
                "for the files that must be on it"
            )
        self._taken = given | ~scenario.wanted
        self._reserved = np.zeros_like(given)
        missing = np.maximum(problem.min_copies - given.sum(axis=0), 0)
        self.files: list[int] = np.repeat(np.arange(len(missing)), missing).tolist()
        """One entry for each copy to claim, most popular first."""
        if not (self._pack(tightly=False) or self._pack(tightly=True)):
            self._pack_exactly(missing)

    def claim(self, file: int, nodes: Iterable[int]) -> int:
        """Place a copy on the first of these nodes that leaves room for the rest, else where reserved."""
        spare = int(np.flatnonzero(self._reserved[:, file])[0])
        for node in nodes:
            if self._reserved[node, file]:
                spare = node
                break
            if not self._taken[node, file] and self._move(file, spare, node):
                spare = node
                break
        self._reserved[spare, file] = False
        return spare

    def _set(self, node: int, file: int, reserved: bool) -> None:
        self._taken[node, file] = self._reserved[node, file] = reserved
        self._slots[node] -= 1 if reserved else -1
        self._room[node] -= self._size[file] if reserved else -self._size[file]

    def _able(self, file: int) -> Ints:
        return np.flatnonzero(~self._taken[:, file] & (self._slots > 0) & (self._room >= self._size[file]))

    def _move(self, file: int, old: int, new: int) -> bool:
        """Move a reservation, and others out of its way. If that fails, nothing changes."""
        in_the_way = np.flatnonzero(self._reserved[new]).tolist()
        changes = [(old, file, False), (new, file, True)]
        for change in changes:
            self._set(*change)
        for other in in_the_way:
            if (self._slots[new] < 0 or self._room[new] < 0) and len(able := self._able(other)):
                changes += [(new, other, False), (int(able[0]), other, True)]
                for change in changes[-2:]:
                    self._set(*change)
        if self._slots[new] >= 0 and self._room[new] >= 0:
            return True
        for node, other, reserved in reversed(changes):
            self._set(node, other, not reserved)
        return False

    def _pack(self, tightly: bool) -> bool:
        """Largest file first, each to the emptiest node or to the fullest that it fits on."""
        for file in sorted(self.files, key=lambda n: (-self._size[n], -self._problem.min_copies[n])):
            if not len(able := self._able(file)):
                for node, reserved in np.argwhere(self._reserved):
                    self._set(node, reserved, False)
                return False
            by_room = np.lexsort((self._slots[able], self._room[able]))
            self._set(able[by_room[0 if tightly else -1]], file, True)
        return True

    def _pack_exactly(self, missing: Ints) -> None:
        able = np.zeros_like(self._taken)
        for file in np.flatnonzero(missing).tolist():
            able[self._able(file), file] = True
        scenario = self._problem.scenario
        for file in np.flatnonzero(able.sum(axis=0) < missing).tolist():
            raise InputError(
                f"too little storage: {scenario.files[file].id!r} needs {missing[file]} more copies, "
                f"and fits on {able[:, file].sum()} of the nodes that the aircraft can reach"
            )
        packing = self._search(able, missing) if able.sum() <= _MOST_EXACT_CHOICES else None
        if packing is None:
            raise InputError(
                f"too little storage: found no way to fit {missing.sum()} copies "
                f"({missing @ self._size:,} bytes) on the {self._problem.reachable.sum()} nodes that the "
                "aircraft can reach; give them more room, or ask for fewer files or copies"
            )
        for node, file in np.argwhere(packing):
            self._set(node, file, True)

    def _search(self, able: Bools, missing: Ints) -> Bools | None:
        # Slow to import, and seldom needed.
        from ortools.sat.python import cp_model

        model = cp_model.CpModel()
        choice = {(k, n): model.new_bool_var("") for k, n in np.argwhere(able).tolist()}
        for n in np.flatnonzero(missing).tolist():
            model.add(sum(choice[k, n] for k in np.flatnonzero(able[:, n]).tolist()) == int(missing[n]))
        for k in np.flatnonzero(able.any(axis=1)).tolist():
            files = np.flatnonzero(able[k]).tolist()
            model.add(sum(choice[k, n] for n in files) <= int(self._slots[k]))
            if np.isfinite(self._room[k]):
                model.add(sum(int(self._size[n]) * choice[k, n] for n in files) <= int(self._room[k]))
        solver = cp_model.CpSolver()
        solver.parameters.max_deterministic_time, solver.parameters.num_workers = 5, 1
        # It would otherwise take over Ctrl-C, and not give it back.
        solver.parameters.catch_sigint_signal = False
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        packing = np.zeros_like(able)
        packing[able] = [solver.boolean_value(chosen) for chosen in choice.values()]
        return packing
