"""Folders that set up a ground node or a companion computer with no network."""
