"""Lengths of time, in days unless the name says otherwise."""

WEEK = 7
WEEKS_A_YEAR = 52
