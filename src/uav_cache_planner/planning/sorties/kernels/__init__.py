"""The inner loops of the sortie search, compiled by numba."""
