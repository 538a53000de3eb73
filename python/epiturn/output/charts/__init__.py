"""Each chart is described once, as a `Chart`. `svg` lays one out for a report, and `plot` draws one in matplotlib."""
