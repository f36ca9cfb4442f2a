"""Checks of a ground node or a companion computer. They change nothing, and send nothing by radio."""
