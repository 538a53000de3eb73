"""The work of `track`, by topic.

`state` holds what the topics share. Each of `peaks`, `growth`, `delays` and `totals` adds its estimates to the
sheet there, and may read those of earlier topics. `observed_peaks` checks their peaks against the curves.
`order` runs them in turn.
"""
