"""From a `Table` to a `SeriesTable`: which columns hold the dates, the regions and the counts.

`detect` chooses between `wide`, for dates across the top, and `long`, for dates down the side. A long table's dates
are found by `timeline`, the days on which rows became known by `releases`, and its labels by `labels`. `grid` places
its rows, `count_columns` chooses the counts and `placing` reads them. What is wrong with a cell (`cells`), a date
(`unplaced`) or a repeated row (`repeats`, `kinds`) is a fault of its own series only.
"""
