"""The sortie search's settings. A pair gives the values at the start and at the end of the cooling."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    rounds: int = 36  # each with new candidate points
    points: int = 600  # new ones in a round
    finest_step: tuple[float, float] = (0.06, 0.004)  # from a corner to a new point, of the range
    heat: tuple[float, float] = (0.1, 0.0002)  # of the cost per pass
    file_heat: float = 0.1  # of the heat, for moves of one file
    route_heat: float = 0.3  # for moves that change no wait
    ease: float = 0.05  # of each limit, at the start
    eased_until: float = 0.7
    boldness: tuple[float, float] = (1.0, 0.1)  # the share that is tried of moves that add or end passes
    softness: tuple[float, float] = (0.2, 0.001)  # of a limit: the overrun that makes a second much dearer
    steering: float = 3e-4  # how fast the price of a second follows an overrun, per move
    least_price: tuple[float, float] = (0.1, 10.0)  # of a second's own cost, so that no overrun is cheap
    dearer_moves: int = 4  # one move here takes as long as so many of `Effort`'s
    moves_per_node: int = 4000  # that make two more chains worth their time
    most_chains: int = 12
    select_from: float = 0.25  # the stage from which the worse chains are dropped
    select_over: float = 0.35
    restart_from: float = 0.3
    restart: float = 0.8  # the chance in each later round that the worst chain starts again from the best
    reheat: float = 0.8  # the most of the cooling so far that it then goes through again
    ruin: float = 0.6  # the chance that it first loses the passes round one place
    overhead: float = 0.3  # the most of the time for tables and ways
    ungroup_at: float = 0.7
    correct_from: float = 0.3  # the stage from which times are corrected to the sorties as flown
    last_attempts: int = 12

    # Under a budget, every other chain starts from an outline.
    outlining: float = 0.12  # of the effort
    outline_heat: tuple[float, float] = (0.006, 0.0004)  # of all that there is to save
    outline_price: tuple[float, float] = (0.4, 4.0)  # of that, for an overrun of a whole sortie
    outline_ease: tuple[float, float] = (0.25, 0.03)  # of a sortie's limit
    outlined_stage: float = 0.4  # such a chain is never warmer, or it would forget its outline
    settled_at: float = 0.04  # until then it keeps its passes, and a second is cheap
    settling_price: float = 0.3  # of what a second is worth to the outline


DEFAULTS = Settings()


def between(ends: tuple[float, float], stage: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** stage)
