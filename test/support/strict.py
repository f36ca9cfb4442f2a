"""For tests in which a warning is a fault."""

import pytest

# pyproj tries an array of one point as a number first. numpy before 2.4 warns of that.
NO_WARNINGS = pytest.mark.filterwarnings("error", "ignore:Conversion of an array:DeprecationWarning")
