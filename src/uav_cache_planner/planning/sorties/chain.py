"""One annealing chain: its state, the points that the state refers to, and its sorties as flown."""

from dataclasses import dataclass

import numpy as np

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.plan import Sortie
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.planning.joint.kernels.dice import new_dice
from uav_cache_planner.planning.sorties.kernels import state as at
from uav_cache_planner.planning.sorties.kernels.anneal import load
from uav_cache_planner.planning.sorties.kernels.state import FULL, NONE, SILENT, State
from uav_cache_planner.planning.sorties.legs import Pass, flown
from uav_cache_planner.planning.sorties.tables import Fields

Rank = tuple[int, float, float]  # lower is better
_CHANGING = State._fields[State._fields.index("route") : State._fields.index("journal")]


@dataclass
class Chain:
    state: State
    points: Floats
    group: Ints  # by file of the scenario: the state's file that stands for it
    reheat: float = 0.0  # by how many stages its next round starts warmer
    is_outlined: bool = False

    @classmethod
    def empty(
        cls, fields: Fields, points: Floats, group: Ints, passes: int, rng: np.random.Generator
    ) -> "Chain":
        """`fields` has every table, and each ground node's `room`."""
        sorties, (files, nodes) = len(fields["home"]), fields["wait"].shape
        counts, totals = np.zeros(32, dtype=np.int64), np.zeros(32)
        counts[at.MISSING] = fields["required"].sum() + fields["min_copies"].sum()
        totals[at.WAIT] = fields["miss"].sum() + fields["uncached"].sum()
        state = State(
            **fields | {"room": fields["room"].copy()},
            route=np.zeros((sorties, passes), dtype=np.int64),
            length=np.zeros(sorties, dtype=np.int64),
            ends=np.zeros(2 * passes, dtype=np.int64),
            level=np.full(passes, SILENT, dtype=np.int64),
            sends=np.zeros((passes, files), dtype=bool),
            stored=np.zeros((files, nodes), dtype=bool),
            error_s=np.zeros(sorties),
            sortie=np.full(passes, NONE, dtype=np.int64),
            load_s=np.zeros(passes),
            lap_s=np.zeros(sorties),
            laps=np.zeros(sorties, dtype=np.int64),
            heard=fields["kept"].astype(np.int16),
            rank=np.full((files, nodes), fields["quickest"].shape[1], dtype=np.int16),
            copies=np.zeros(files, dtype=np.int64),
            counts=counts,
            totals=totals,
            journal=np.empty((8 * files * (nodes + 16) + 4096, 5), dtype=np.int64),
            touched=np.zeros(sorties, dtype=np.int64),
            saved_route=np.zeros((sorties, passes), dtype=np.int64),
            saved=np.zeros((sorties, 3)),
            saved_rank=np.empty((files, nodes), dtype=np.int16),
            is_saved=np.zeros(files, dtype=bool),
            runs=np.zeros((2, passes), dtype=np.int64),
            worth=np.zeros(files),
            heard_s=np.zeros(nodes),
            dice=new_dice(rng),
        )
        return cls(state, points, group)

    def under(self, fields: Fields, group: Ints, rng: np.random.Generator) -> "Chain":
        """The same flight under other tables. Each new group does as its first file did."""
        old, files = self.state, self.group[np.unique(group, return_index=True)[1]]
        tables = {name: getattr(old, name) for name in State._fields[: State._fields.index("route")]}
        new = Chain.empty(tables | fields, self.points, group, len(old.level), rng)
        new.state.route[:, : old.route.shape[1]] = old.route
        for name in ("length", "ends", "level", "error_s"):
            getattr(new.state, name)[:] = getattr(old, name)
        new.state.totals[at.WEIGHT :] = old.totals[at.WEIGHT :]
        new.is_outlined = self.is_outlined
        load(new.state, np.ascontiguousarray(old.sends[:, files]), old.stored[files])
        return new

    def snapshot(self) -> "Chain":
        """A copy to read, or to start from with `under`."""
        state = self.state._replace(route=self.state.route[:, : self.state.length.max()])
        state = state._replace(**{name: getattr(state, name).copy() for name in _CHANGING})
        return Chain(state, self.points, self.group, is_outlined=self.is_outlined)

    def ruined(self, radius_m: float, rng: np.random.Generator) -> "Chain":
        """To start from with `under`: a copy without the passes round one of them."""
        chain = self.snapshot()
        state, used = chain.state, np.flatnonzero(self.state.sortie != NONE)
        if len(used):
            middles = state.position[state.ends].reshape(-1, 2).mean(axis=1)
            state.level[np.abs(middles - middles[rng.choice(used)]) <= radius_m] = SILENT
        for s in np.flatnonzero(state.length):
            visits = state.route[s, : state.length[s]]
            kept = visits[state.level[visits >> 1] != SILENT]
            state.route[s, : len(kept)], state.length[s] = kept, len(kept)
        return chain

    @property
    def corners(self) -> Ints:
        """The points of all sorties, in flying order."""
        state = self.state
        runs = {s: state.route[s, : state.length[s], None] ^ [0, 1] for s in np.flatnonzero(state.length)}
        return np.concatenate([[0], *(np.append(state.ends[run], state.home[s]) for s, run in runs.items())])

    @property
    def over_s(self) -> float:
        """How far the flight is past its limits."""
        state = self.state
        over_s = np.append(state.lap_s - state.limit_s, state.totals[at.FLIGHT_S] - state.most_flight_s)
        return float(over_s.clip(0).sum())

    @property
    def faults(self) -> int:
        counts = self.state.counts
        return int(counts[at.MISSING] + max(counts[at.BATTERIES] - self.state.most_batteries, 0))

    @property
    def is_plan(self) -> bool:
        return not self.faults and not self.over_s

    @property
    def cost(self) -> float:
        totals = self.state.totals
        return float(totals[at.WAIT] + totals[at.CROWDING] + totals[at.WEIGHT] * totals[at.FLIGHT_S])

    def rank(self) -> Rank:
        return self.faults, self.over_s, self.cost

    @property
    def placement(self) -> Bools:
        return self.state.stored[self.group].T

    def fly(self, reach: Reach) -> tuple[Sortie, ...]:
        """The sorties in full. Each one's time here is corrected to theirs."""
        state, sorties, to_deliver = self.state, [], self.placement & ~reach.scenario.held
        for s in np.flatnonzero(state.length).tolist():
            passes, (own, rise) = [], reach.starts[state.home[s]]
            for visit in state.route[s, : state.length[s]].tolist():
                ends, level = state.ends[[visit, visit ^ 1]], state.level[visit >> 1]
                owed = (
                    to_deliver
                    & state.sends[visit >> 1, self.group]
                    & (state.share[ends].min(axis=0) >= level)[:, None]
                )
                passes.append(Pass(self.points[ends] - rise, level / FULL, owed))
            sortie = flown(own, passes, int(state.laps[s]))
            error_s = sortie.seconds - state.lap_s[s]
            state.error_s[s] += error_s
            state.lap_s[s] = sortie.seconds
            state.totals[at.FLIGHT_S] += error_s * state.laps[s]
            sorties += [sortie] * int(state.laps[s])
        if sorties:  # or else the search would shed an error by moving its passes to an unused sortie
            state.error_s[state.length == 0] = state.error_s[state.length > 0].max()
        return tuple(sorties)
