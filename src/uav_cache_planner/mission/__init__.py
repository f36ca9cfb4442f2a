"""The mission node's logic: preflight, the flight and the way home; and mission exports."""
