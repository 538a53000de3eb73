"""Tracking by straight lines, the splitting of a series into waves, and Rt."""
