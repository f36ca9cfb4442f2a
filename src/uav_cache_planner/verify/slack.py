"""The rounding that a plan may use."""

METRES = 1e-3
SECONDS = 1e-6  # for each leg
RELATIVE = 1e-5  # of a sum or a cost
PACKETS = 1e-6  # of a sum of shares
