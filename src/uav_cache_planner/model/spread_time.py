"""How long ground nodes take to pass files on.

A file is followed from its holders along the best links. Each transfer is overheard, so later ones are short.
The busiest place on the channel, or the longest chain, then sets the time. The factors below were
fitted to `sim.spreading`; docs/sharing.md has the comparison.
"""

from typing import NamedTuple

import numpy as np

from uav_cache_planner.model.base import Bools, Floats
from uav_cache_planner.model.spreading import SPREAD_AFTER_S

_SENSED = 0.01  # a ground node that hears this share of a burst keeps quiet for it
_WAITING = 0.5  # of the time that it keeps quiet for bursts that it cannot hear well
# Along a chain, the hops of different files overlap. One file alone crosses them one by one.
_OVERLAPPING, _ALONE, _HOP_WAITING = 0.55, 0.8, 0.5


class Load(NamedTuple):
    """By ground node, in seconds or in multiples of a file's air time."""

    heard: Floats  # counts against its share of the channel
    quiet: Floats  # it must keep quiet
    chain: Floats  # the transfers that bring the file to it

    def scaled(self, factor: float) -> "Load":
        return Load(*(factor * part for part in self))

    def plus(self, other: "Load") -> "Load":
        return Load(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def seconds(self, share: float, air_s: Floats) -> Floats:
        """Until spreading has ended round each ground node. `air_s` is of each file, without loss."""
        alone = np.average(air_s, weights=air_s) / air_s.sum()
        hops = _OVERLAPPING + (_ALONE - _OVERLAPPING) * alone
        chain_s = self.chain * (hops / share + _HOP_WAITING)
        busy_s = self.heard / share + _WAITING * np.maximum(self.quiet - self.heard, 0.0)
        return np.asarray(SPREAD_AFTER_S + np.maximum(busy_s, chain_s))


def no_load(nodes: int) -> Load:
    return Load(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes))


def spread_load(arrives: Floats, holders: Bools, members: Bools) -> Load:
    """Of bringing one file from `holders` to all `members`. `arrives` is each link's share of packets."""
    load, sources = no_load(len(arrives)), np.flatnonzero(holders)
    sender = sources[arrives[sources].argmax(axis=0)]
    waiting, missing = members & ~holders, np.ones(len(arrives))
    best = np.where(waiting, arrives[sender, np.arange(len(arrives))], -1.0)
    for _ in range(int(waiting.sum())):
        asker = int(best.argmax())
        heard = arrives[sender[asker]]
        air = max(missing[asker], 0.0) / best[asker]
        if air:
            missing -= air * heard
            load.heard[:] += air * np.maximum(heard, arrives[asker])
            load.quiet[:] += air * (heard > _SENSED)
        load.chain[asker] = load.chain[sender[asker]] + air
        waiting[asker], best[asker] = False, -1.0
        nearer = waiting & (arrives[asker] > best)
        best[nearer], sender[nearer] = arrives[asker, nearer], asker
    return load
