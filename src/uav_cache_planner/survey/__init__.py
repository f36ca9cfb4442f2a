"""Measuring the air link: test packets, telemetry logs, and the plot of a fit."""
