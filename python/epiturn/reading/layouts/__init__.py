"""From a `Table` to a `SeriesTable`: `sniff` gives each row and column a role in a `Layout`, and `load` reads it.

For `sniff`, a long table's dates are found by `timeline`, the days on which rows became known by `releases`, its labels
by `labels` and its counts by `count_columns`. For `load`, `grid` and `placing` read a long table, and `wide` one with
dates across the top. What is wrong with a cell (`cells`), a date (`unplaced`) or a repeated row (`repeats`, `kinds`) is
a fault of its own series only.
"""
