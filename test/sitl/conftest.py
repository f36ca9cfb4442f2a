import pytest

from support.sitl import URL, Sitl
from uav_cache_planner.mavlink.transfer import FENCE, store


@pytest.fixture
def sitl(tmp_path):
    sitl = Sitl(URL, tmp_path)
    try:
        sitl.connect()
        sitl.perform(store(sitl.session, [], FENCE))
        yield sitl
    finally:
        sitl.close()
