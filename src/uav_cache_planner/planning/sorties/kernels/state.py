"""What one thread anneals: sorties made of passes, the files that each pass sends, and who keeps them.

A pass is a straight stretch between two candidate points, or a hover at one. It lasts the longer of its
flight and its air time. Its listeners hear at least its level at both ends. Between passes the aircraft
takes the quickest way. A visit is 2 × pass, plus 1 if it is flown backwards.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uav_cache_planner.model.base import Bools, Floats, Ints
from uav_cache_planner.planning.joint.kernels.chain import Points
from uav_cache_planner.planning.joint.kernels.dice import Dice

NONE = -1
FULL, SILENT = 255, 256  # the level at which every packet is heard, and that of an unused pass
ENTRIES, TOUCHED, PASSES, SORTIES, MISSING, BATTERIES = range(6)  # the places in `counts`
# The places in `totals`.
WAIT, WAIT_CHANGE, FLIGHT_S, WEIGHT, PRICE, SOFTNESS_S, MOST_HEARD_S, CROWDING = range(8)


class State(NamedTuple):
    # Travel and reception, by candidate point.
    position: Points
    seconds: NDArray[np.float32]  # [from, to]
    straight: Bools
    share: NDArray[np.uint8]  # [point, node], of FULL
    share_varies: bool  # False for a disc
    first_hearer: Ints  # by point: where its run of `hearers` starts
    hearers: Ints
    turn_s: Floats  # by the sine of half the turn, in even steps; the last is a stop
    slowest: float  # a pass that lasts this many times its flight is a hover

    # The rules of flying. The arrays are by sortie.
    home: Ints
    vertical_s: Floats
    limit_s: Floats
    homes: int  # the sorties take them in turn
    most_batteries: int
    most_flight_s: float

    # Fetching. An asker's holders are ranked from the quickest; a rank past the last is a miss.
    quickest: Ints  # [asker, rank]
    slowdown: Floats
    first_asker: Ints  # by holder: where its run of `askers` starts
    askers: NDArray[np.int16]  # rows of (asker, the holder's rank there)

    # The library. A file here may stand for several.
    wait: Floats  # [file, node]: cost per unit of slowdown
    miss: Floats  # [file, node]
    uncached: Floats  # by file: what having no copy at all adds to the misses
    air_s: Floats
    size: Floats  # [file, (slots, bytes)]
    min_copies: Ints
    kept: Bools  # [file, node]
    required: Bools
    allowed: Bools
    roomy: Bools  # by node: the whole library fits

    # The solution.
    route: Ints  # [sortie, place]: visits
    length: Ints
    ends: Ints  # by visit: the point where it starts
    level: Ints  # by pass
    sends: Bools  # [pass, file]
    stored: Bools  # [file, node]
    error_s: Floats  # by sortie: its time as flown, less its time by the tables

    # What follows from it.
    sortie: Ints  # by pass, or NONE
    load_s: Floats  # by pass: its air time if every packet were heard
    lap_s: Floats  # by sortie
    laps: Ints  # by sortie: it is flown several times where one file takes more than a battery
    heard: NDArray[np.int16]  # [file, node]: from how many passes
    rank: NDArray[np.int16]  # [file, node]: of its quickest holder
    copies: Ints
    room: Floats  # [node, (slots, bytes)]
    counts: Ints
    totals: Floats

    # The move being tried.
    journal: Ints
    touched: Ints  # sorties
    saved_route: Ints
    saved: Floats  # [sortie, (length, lap_s, laps)]
    saved_rank: NDArray[np.int16]
    is_saved: Bools  # by file
    runs: Ints  # visits on their way between two places
    worth: Floats  # by file
    heard_s: Floats  # by node
    dice: Dice
