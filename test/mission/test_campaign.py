"""Random flights with random mishaps. docs/sitl.md has the figures of a longer run."""

import pytest

from support.campaign import run


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_every_flight_that_has_a_way_home_takes_it_and_none_undoes_a_pilots_mode(first):
    endings, failures = run(range(first, first + 50))
    assert not failures, "\n".join(failures.values())
    # Otherwise the mishaps would be excusing the logic, and not trying it.
    assert endings["home"] >= 35


@pytest.mark.parametrize(
    "seed",
    [2051, 3338, 4135, 6413, 7505],
    ids=[
        "a lull in the wind",
        "a lost speed",
        "a lost mode",
        "the pilot's RTL and ours at once",
        "a weak battery, unheard",
    ],
)
def test_flights_that_few_seeds_give(seed):
    assert run([seed]) == ({"home": 1}, {})
