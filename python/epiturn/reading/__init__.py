"""From a file, an address or a frame to outbreaks.

A source goes through these steps, which `dataset` runs for the public functions in `read`:

1. `formats` turns it into a `Table` of raw cells for each file, with the help of `header`.
2. In `layouts`, `sniff` gives each row and column a role, helped by `vocabulary` and `numbers`, or asks (`advice`).
   `load` then makes a `SeriesTable` of series by day. Their earlier values are kept as `revisions`.
3. `settling` decides on the panel's scale (`scales`), and turns running totals into new counts (`accumulation`).
   `pinning` gathers the options that would repeat all these decisions.
4. `hierarchy` finds the series of a region. `totals` and `adding` keep them from being counted twice.
5. `assembly` puts the region's measures and archives on one calendar.
"""
