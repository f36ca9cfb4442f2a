"""Sharing one channel between ground nodes. This logic counts symbols, and never touches their bytes."""
