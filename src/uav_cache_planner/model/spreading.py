"""How ground nodes pass the library on: what the planner and the ground nodes must agree on."""

SPREAD_AFTER_S = 20.0  # of silence from the aircraft, which may only have turned away
