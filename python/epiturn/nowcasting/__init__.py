"""Correcting recent values for the reports that are still to come.

`grid` and `triangle` lay an archive out for the core, `calibration` sizes the intervals from past errors, and
`from_archives` and `from_given_delay` draw the final values. `series` is what the other analyses call.
"""
