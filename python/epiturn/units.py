"""Lengths of time, in days unless the name says otherwise."""

WEEK = 7
YEAR = 365.25
MONTH = YEAR / 12
WEEKS_A_YEAR = 52
MONTHS_A_YEAR = 12
