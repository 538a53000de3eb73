"""How much input is accepted. Each limit lies far above real use and is checked before the work it bounds."""

from epiturn.errors import DataError

MIB = 1024**2
GIB = 1024**3

# The size of a file, packed or unpacked.
MAX_BYTES = 2 * GIB
# A hundred years.
MAX_DAYS = 36_525
# Some thirty times the counties of the United States.
MAX_REGIONS = 100_000
# Series times days. As floats they take 1.6 GB for each measure.
MAX_CELLS = 200_000_000
# A thousand times the people on Earth. A larger number is a code or a mistake.
MAX_COUNT = 1e13

# A column for each region, and some to spare.
MAX_COLUMNS = MAX_REGIONS + 10_000
# Room for that many names.
MAX_LINE_BYTES = 4 * MIB

# So many lines, or cells of text, are read even if nearly all are empty. They hold a spreadsheet's export of all its
# 1,048,576 rows, out to column O.
FREE_LINES = 1_200_000
FREE_TEXT_CELLS = 16_000_000
# The same for a workbook, whose empty cells take several times the memory.
FREE_SHEET_CELLS = 4_000_000

# A packed file may always expand to this size. Past it, one that expands more than MAX_EXPANSION times
# is not a table of counts.
EXPANSION_FREE_BYTES = 128 * MIB
MAX_EXPANSION = 200

# How long a server may stay silent.
URL_TIMEOUT_SECONDS = 30.0
# How long a whole download may take, since a server that trickles is never silent.
DOWNLOAD_TIMEOUT_SECONDS = 600.0
# A service that gives five rows a page needs this many for a hundred years of days.
MAX_PAGES = 10_000


def require_days(origin: str, days: int) -> None:
    if days > MAX_DAYS:
        raise DataError(f"{origin} spans {days:,} days; the limit is {MAX_DAYS:,}. Read a part.")
