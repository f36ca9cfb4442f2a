"""The sortie search: several chains cool together, on points that are drawn anew round their paths."""

import math
import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.model.plan import Sortie
from uav_cache_planner.model.reach import Reach
from uav_cache_planner.planning.joint.effort import THREADS, Effort, side_by_side
from uav_cache_planner.planning.paper.required import Reservation
from uav_cache_planner.planning.problem import Problem, Search
from uav_cache_planner.planning.sorties import tables
from uav_cache_planner.planning.sorties.chain import Chain, Rank
from uav_cache_planner.planning.sorties.kernels import state as at
from uav_cache_planner.planning.sorties.kernels.anneal import anneal, deliver_required
from uav_cache_planner.planning.sorties.outline import Outliner
from uav_cache_planner.planning.sorties.settings import DEFAULTS, Settings, between

_LEAST_WEIGHT = 1e-9  # at θ = 0 or 1, and under a budget, the other cost only breaks ties


class SortieSearch:
    """`allowed` limits the [node, file] copies that it may choose."""

    def __init__(
        self,
        problem: Problem,
        reach: Reach,
        search: Search,
        allowed: Bools | None = None,
        settings: Settings = DEFAULTS,
    ) -> None:
        self._problem, self._reach, self._search, self._settings = problem, reach, search, settings
        scenario, self._rng = problem.scenario, np.random.default_rng(search.seed)
        theta = 1.0 if scenario.has_budget else scenario.theta
        self._weights = max(1 - theta, _LEAST_WEIGHT), max(theta, _LEAST_WEIGHT)
        self._ranks, self._files = tables.fetching(problem), np.arange(len(scenario.files))
        homes = [own.home + rise for own, rise in reach.starts if own.home is not None]
        home = reach.nearest(np.array(homes)) if homes else reach.spots[problem.reachable][:1]
        nodes = np.flatnonzero(problem.reachable)
        nodes = nodes[np.argsort(cdist(reach.spots[nodes], home).min(axis=1), kind="stable")]
        reservation, required = Reservation(problem), problem.kept | problem.forced
        for file in reservation.files:
            required[reservation.claim(file, nodes.tolist()), file] = True
        allowed = required | (
            problem.reachable[:, None] & (scenario.fits & scenario.wanted if allowed is None else allowed)
        )
        self._group = tables.groups(problem, allowed)
        room = {"room": np.column_stack([scenario.slots, np.minimum(scenario.room_bytes, 1e15)])}
        self._exact, self._grouped = (
            tables.library(problem, self._ranks, group, self._weights[1], allowed) | room
            for group in (self._files, self._group)
        )
        reached = (self._ranks["quickest"] >= 0) & problem.reachable[self._ranks["quickest"]]
        nearest = self._ranks["slowdown"][np.arange(len(reached)), reached.argmax(axis=1)]
        self._floor = np.where(reached.any(axis=1), self._exact["wait"] * nearest, self._exact["miss"]).sum()
        self._best = self._start(home, nodes, required)

    def _start(self, home: Floats, nodes: Ints, required: Bools) -> Chain:
        """The copies that the rules ask for, as near home as they fit, each by the cheapest detour."""
        problem, reach = self._problem, self._reach
        nodes = nodes[(required & ~problem.kept)[nodes].any(axis=1)][::-1].copy()
        spots, heard = [*home], np.zeros(len(required), dtype=bool)
        for k in nodes:
            if not heard[k] or len(nodes) < self._settings.points:
                spots.append(reach.spots[k])
                heard |= reach.reception.shares(spots[-1])[0] > 0.5
        points, passes = (
            np.array(spots),
            min(4 * len(required) + len(self._files) + 16, 3000) + 2 * len(spots),
        )
        fields = (
            tables.flying(problem, reach, passes) | tables.between(reach, points) | self._ranks | self._exact
        )
        chain = Chain.empty(fields, points, self._files, passes, self._rng)
        chain.state.totals[[at.WEIGHT, at.PRICE, at.SOFTNESS_S]] = 1, 1e3, 0.01
        only = {"required": required.T.copy(), "allowed": required.T.copy()}
        chain = chain.under(self._exact | only, self._files, self._rng)
        deliver_required(chain.state, nodes)
        chain.state.totals[[at.WEIGHT, at.PRICE]] = self._weights[0]
        if sharing := self._search.sharing:
            chain.state.totals[at.MOST_HEARD_S] = sharing.most_heard_s
            limit_s = chain.state.limit_s.clip(0, sharing.most_sortie_s)
            chain.state = chain.state._replace(limit_s=limit_s, most_flight_s=sharing.most_flight_s)
        chain.fly(reach)
        return chain.under(self._exact, self._files, self._rng)

    def run(self) -> tuple[Bools, tuple[Sortie, ...]] | None:
        """The placement and its sorties; None if no flight was found that keeps the rules."""
        settings, rng = self._settings, self._rng
        limit_s, search, effort = self._search.time_limit_s, self._search, Effort.of(self._search)
        moves = effort.expected_moves / (settings.dearer_moves if search.iterations else self._move_work())
        self._points = int(min(settings.points, 60 + moves / 30))
        self._steering = min(max(300 / (moves + 1), settings.steering), 0.03)
        # A ground node with room for everything leaves the search no choice of copies.
        roomy, crowded = (
            self._problem.reachable[self._exact["roomy"] == is_roomy].sum() for is_roomy in (1, 0)
        )
        ample = moves / (settings.moves_per_node * (crowded + min(roomy, 12) + 20))
        population = THREADS * int(np.clip(ample, 1, settings.most_chains // THREADS))
        rounds = int(np.clip(moves / 3000, 6, settings.rounds))
        chains = [self._best.under(self._grouped, self._group, rng) for _ in range(population)]
        for chain in chains:
            chain.state.totals[at.PRICE] = (chain.cost - self._floor) / self._limit_s(chain)
        if self._problem.scenario.has_budget:
            outlining, effort = effort.split(settings.outlining, 1 - settings.outlining)
            chains[1::2] = self._outlined(population // 2, outlining)
        fields, stage, overhead_s, hope = self._grouped, 0.0, 0.0, self._best
        while stage < 1 - 1e-9 and not effort.is_over():
            # Where tables and ways are slow to work out, rounds are fewer and longer.
            step = min(max(1 / rounds, overhead_s / settings.overhead / (limit_s or math.inf)), 1 - stage)
            before = time.monotonic()
            if fields is self._grouped and stage + step > settings.ungroup_at:
                fields, chains = self._exact, [chain.under(self._exact, self._files, rng) for chain in chains]
            self._keep(hope)
            self._redraw(chains, stage)
            for chain in chains if len(chains) == THREADS and stage >= settings.correct_from else ():
                chain.fly(self._reach)
            overhead_s, (part, effort) = (
                time.monotonic() - before,
                effort.split(step, 1 - stage - step + 1e-12),
            )
            found: list[tuple[Rank, Chain]] = []
            for turn in part.split(*[1.0] * (len(chains) // THREADS)):
                found += side_by_side(
                    partial(self._cool, turn, stage, stage + step), chains[len(found) :][:THREADS]
                )
            order = sorted(range(len(chains)), key=lambda i: found[i][0])
            chains, stage = [chains[i] for i in order], stage + step
            hope = min((best for _, best in found), key=Chain.rank)
            if stage >= settings.select_from:
                left = max(1 - (stage - settings.select_from) / settings.select_over, 0)
                del chains[THREADS * math.ceil((population / THREADS) ** left) :]
            if stage >= settings.restart_from and rng.uniform() < settings.restart:
                best = chains[0] if stage < settings.eased_until else min(hope, self._best, key=Chain.rank)
                chains[-1] = self._restarted(best, fields, chains[0].group, stage)
            self._report(stage)
        return self._finish(hope)

    def _outlined(self, count: int, effort: Effort) -> list[Chain]:
        blank = self._best.ruined(math.inf, self._rng).under(self._exact, self._files, self._rng)
        self._redraw([blank], 0.0)
        outliner, starts = Outliner(blank, self._reach, self._settings), []
        for turn in effort.split(*[1.0] * math.ceil(count / THREADS)):
            starts += side_by_side(partial(outliner.start, turn), self._rng.spawn(THREADS))
        return [start.under(self._grouped, self._group, self._rng) for start in starts[:count]]

    def _restarted(self, best: Chain, fields: tables.Fields, group: Ints, stage: float) -> Chain:
        """A chain that may find what is too far from the best for single moves: warmer, or with a gap."""
        settings, rng = self._settings, self._rng
        if stage < settings.ungroup_at and rng.uniform() < settings.ruin:
            best = best.ruined(self._reach.radius_m * rng.uniform(0.2, 1.5), rng)
        chain = best.under(fields, group, rng)
        chain.reheat = stage * settings.reheat * rng.uniform(0.5, 1)
        return chain

    def _keep(self, chain: Chain) -> None:
        """A state is the best only by its times as flown."""
        if chain.rank() < self._best.rank():
            chain.fly(self._reach)
            self._best = min(self._best, chain, key=Chain.rank)

    def _move_work(self) -> float:
        """Roughly how many of `Effort`'s moves one here takes: more with listeners, askers and files."""
        reach = self._reach
        listeners = np.count_nonzero(
            reach.reception.shares(reach.spots[reach.reachable][:100]), axis=1
        ).mean()
        askers = len(self._ranks["askers"]) / len(reach.reachable)
        return 2 + math.sqrt(listeners * askers * len(self._grouped["air_s"])) / 6

    def _report(self, share: float) -> None:
        self._search.on_progress(share, self._best.cost if self._best.is_plan else None)

    def _limit_s(self, chain: Chain) -> float:
        return float(min(chain.state.limit_s.max(), chain.state.most_flight_s))

    def _redraw(self, chains: list[Chain], stage: float) -> None:
        """New candidate points for all chains, beside those that they use."""
        reach, settings = self._reach, self._settings
        paths = [chain.points[chain.corners] for chain in chains]
        used = np.unique(np.vstack(paths), axis=0)
        count = max(int(self._points / max(reach.travel.corner_count / 20, 1) ** 0.4), min(len(used), 1500))
        finest_m = reach.radius_m * between(settings.finest_step, stage)
        fresh = tables.candidates(reach, np.vstack(paths), count, finest_m, self._rng)
        points: Floats = np.vstack(
            [
                chains[0].points[: len(reach.starts)],
                self._rng.permutation(np.unique(np.vstack([used, fresh]), axis=0)),
            ]
        )
        index, fields = (
            {point.tobytes(): i for i, point in enumerate(points + 0.0)},
            tables.between(reach, points),
        )
        for chain in chains:
            ends, is_used = chain.state.ends, np.repeat(chain.state.sortie >= 0, 2)
            ends[is_used] = [index[point.tobytes()] for point in chain.points[ends[is_used]] + 0.0]
            ends[~is_used] = 0
            chain.state, chain.points = chain.state._replace(**fields), points

    def _cool(self, effort: Effort, first: float, last: float, chain: Chain) -> tuple[Rank, Chain]:
        """Anneal from one stage to another. Returns the best rank under eased limits, and the best state."""
        promise, reheat, chain.reheat = (sys.maxsize, 0.0, 0.0), chain.reheat, 0.0
        settings, state, totals, best = self._settings, chain.state, chain.state.totals, chain.snapshot()
        for done, count in effort.batches(settings.dearer_moves):
            now = first + done * (last - first)
            stage = max(now - reheat * max(1 - done / 0.8, 0), chain.is_outlined * settings.outlined_stage)
            is_settled = not chain.is_outlined or now >= settings.settled_at
            share = between(settings.heat, stage) / max((state.sortie >= 0).sum(), 8)
            totals[at.SOFTNESS_S] = min(self._limit_s(chain), 1e5) * between(settings.softness, stage)
            totals[at.PRICE] = max(totals[at.PRICE], totals[at.WEIGHT] * between(settings.least_price, stage))
            heat = share * max(chain.cost - self._floor, totals[at.WEIGHT] * totals[at.FLIGHT_S])
            route_heat = share * (totals[at.WEIGHT] + totals[at.PRICE]) * totals[at.FLIGHT_S]
            # A warm path is longer than it will be once cold, so until then the limits are eased.
            ease = 1 + settings.ease * max(1 - now / settings.eased_until, 0)
            eased = replace(
                chain,
                state=state._replace(limit_s=ease * state.limit_s, most_flight_s=ease * state.most_flight_s),
            )
            anneal(
                eased.state,
                count,
                heat,
                route_heat * settings.route_heat,
                heat * settings.file_heat,
                self._steering * is_settled,
                between(settings.boldness, stage) * is_settled,
            )
            promise = min(promise, eased.rank()) if done > 0.5 else eased.rank()
            if chain.rank() < best.rank():
                best = chain.snapshot()
        return promise, best

    def _finish(self, hope: Chain) -> tuple[Bools, tuple[Sortie, ...]] | None:
        self._keep(hope)
        if self._best.is_plan and hope.cost < self._best.cost:
            self._keep(self._within_limits(hope, self._settings.last_attempts // 4))
        self._report(1.0)
        chain = self._within_limits(self._best, self._settings.last_attempts)
        sorties = chain.fly(self._reach)
        return (chain.placement, sorties) if chain.is_plan else None

    def _within_limits(self, chain: Chain, attempts: int) -> Chain:
        """The tables' times are near the real ones, so a last, cold search may have a few seconds to shed."""
        chain, settings = chain.under(self._exact, self._files, self._rng), self._settings
        for attempt in range(attempts):
            chain.fly(self._reach)
            if chain.is_plan:
                break
            self._redraw([chain], 1 - attempt / settings.last_attempts)
            totals = chain.state.totals
            totals[at.SOFTNESS_S] = min(self._limit_s(chain), 1e5) * settings.softness[1] * 1.5**attempt
            for _ in range(40):
                totals[at.PRICE] *= 1.5
                anneal(chain.state, 250, 0.0, 0.0, 0.0, 0.0, 1.0)
                if chain.is_plan:
                    break
        return chain
