"""Which places to serve when a budget cannot serve them all: starts for the sortie search.

Under a budget every spare second goes to files, so no small move can add a far place to a sortie. An outline
has only stops, and shares out each sortie's spare time anew at every move. It takes it that files are sent
in order of worth, and that every listener has room.
"""

import numpy as np

from uav_cache_planner.model.base import Floats, Ints
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.planning.joint.effort import Effort
from uav_cache_planner.planning.joint.kernels.dice import new_dice
from uav_cache_planner.planning.sorties.chain import Chain
from uav_cache_planner.planning.sorties.kernels import state as at
from uav_cache_planner.planning.sorties.kernels.outline import CURRENT, Outline, anneal_outline
from uav_cache_planner.planning.sorties.kernels.state import FULL
from uav_cache_planner.planning.sorties.settings import Settings, between

_MOST_ASKERS, _MOST_HOLDERS = 128, 48
_STOPS, _STOPS_PER_SORTIE = 40, 10
_MOVES_PER_STEP = 2  # of `Effort`'s
_PASSING_S = 20.0  # the air time that a stop starts with, beside its hover


class Outliner:
    """`blank` is a chain without passes, on the candidate points and with every file by itself."""

    def __init__(self, blank: Chain, reach: Reach, settings: Settings) -> None:
        self._blank, self._settings, state = blank, settings, blank.state
        nodes, ranks = state.quickest.shape
        askers = np.linspace(0, nodes - 1, min(nodes, _MOST_ASKERS)).astype(np.int64)
        rank, wait = state.rank[:, askers], state.wait[:, askers]
        cost = np.where(rank < ranks, wait * state.slowdown[askers, rank % ranks], state.miss[:, askers])
        self._saving, self._depth_s = self._by_point(reach, askers, cost)
        self._all_saved = float(self._saving.max(axis=0).sum()) + 1e-12
        self._saving /= self._all_saved
        self._all_saved *= nodes / len(askers)
        worth = cost.sum(axis=1) + 1e-12
        self._order = np.argsort(state.air_s / worth, kind="stable")
        self._air_s = np.cumsum([1e-9, *state.air_s[self._order]])
        shares = np.cumsum([0, *worth[self._order]]) / worth.sum()
        self._curve = np.interp(np.linspace(0, 1, 65) ** 2 * self._air_s[-1], self._air_s, shares)
        batteries = len(state.home) // state.homes
        self._sorties = min(batteries, max(round(state.most_flight_s / state.limit_s[0]), 1))
        limit_s = min(state.limit_s[0], state.most_flight_s / self._sorties) - state.vertical_s[0]
        self._limit_s = max(float(limit_s), 1.0)

    def _by_point(self, reach: Reach, askers: Ints, cost: Floats) -> Floats:
        """An outline's `saving` and `depth_s`. `cost` is by [file, asker], with nothing delivered."""
        state, scenario = self._blank.state, reach.scenario
        sites, wait = scenario.positions @ [1, 1j], state.wait[:, askers]
        saving, depth_s = both = np.zeros((2, len(state.position), len(askers)))
        for rank, holders in enumerate(state.quickest[askers, :_MOST_HOLDERS].T):
            saved = (cost - wait * state.slowdown[askers, rank]).clip(0).sum(axis=0) * (holders >= 0)
            saved = saved * (state.share[:, holders] > FULL / 2)
            inside_m = reach.radius_m - np.abs(state.position[:, None] - sites[holders])
            np.maximum(saving, saved, out=saving)
            np.maximum(depth_s, (saved > 0) * inside_m / scenario.airframe.speed_mps, out=depth_s)
        return both

    def start(self, effort: Effort, rng: np.random.Generator) -> Chain:
        """To start from with `under`."""
        state, settings = self._blank.state, self._settings
        places = min(_STOPS + _STOPS_PER_SORTIE * self._sorties, len(state.level))
        outline = Outline(
            seconds=state.seconds,
            homes=state.homes,
            stop_s=state.turn_s[-1] / 2 + 0.1,
            limit_s=self._limit_s,
            overrun_price=settings.outline_price[1],
            saving=self._saving.astype(np.float32),
            depth_s=self._depth_s.astype(np.float32),
            library_s=self._air_s[-1],
            curve=self._curve,
            stops=np.zeros((2, places), dtype=np.int64),
            claim=np.ones((2, places)),
            counts=np.full(2, self._sorties),
            hover_s=np.zeros(places),
            by_asker=np.zeros((2, self._saving.shape[1]), dtype=np.float32),
            dice=new_dice(rng),
        )
        for done, count in effort.batches(_MOVES_PER_STEP):
            # A new sortie is slack, and is worth nothing unless it fits, so the limit closes in slowly.
            outline = outline._replace(
                limit_s=self._limit_s * (1 + between(settings.outline_ease, done)),
                overrun_price=between(settings.outline_price, done**2),
            )
            anneal_outline(outline, count, between(settings.outline_heat, done))
        more_s = 0.05 * outline.limit_s
        with_more = anneal_outline(outline._replace(limit_s=outline.limit_s + more_s), 0, 0.0)
        price = (with_more - anneal_outline(outline, 0, 0.0)) * self._all_saved / (more_s * self._sorties)
        chain = self._as_chain(outline)
        chain.state.totals[at.PRICE], chain.is_outlined = price * settings.settling_price, True
        return chain

    def _as_chain(self, outline: Outline) -> Chain:
        """A hover at each stop, with the files that it has time for."""
        chain = self._blank.snapshot()
        state = chain.state = chain.state._replace(route=np.zeros_like(self._blank.state.route))
        sortie, flown = 0, 0
        for p, point in enumerate(outline.stops[CURRENT, : outline.counts[CURRENT]].tolist()):
            if point < state.homes:
                sortie, flown = flown * state.homes + point, flown + 1
                continue
            state.route[sortie, state.length[sortie]] = 2 * p
            state.length[sortie] += 1
            state.ends[2 * p : 2 * p + 2] = point
            state.level[p] = state.share[point].min(where=state.share[point] > FULL / 2, initial=FULL)
            state.sends[p, self._order[: np.searchsorted(self._air_s, outline.hover_s[p] + _PASSING_S)]] = (
                True
            )
        return chain
