"""Archives that are broken, or that expand too far."""

import bz2
import gzip
import io
import lzma
import zipfile

import epiturn as et
import pytest
from epiturn.reading import limits
from reading.samples import CSV, assert_is_refused


def test_an_archive_that_is_cut_short_is_refused():
    assert_is_refused(gzip.compress(CSV.encode())[:-30], "cut short")


@pytest.mark.slow
def test_a_gzip_file_that_expands_too_far_is_refused():
    # Gzip files can be joined end to end, so 3 GB need not be compressed.
    sixteen_megabytes = gzip.compress(b"0" * 2**24)
    assert_is_refused(sixteen_megabytes * 200, "more than epiturn reads")


@pytest.mark.slow
def test_a_workbook_that_expands_too_far_is_refused():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", b"0" * (limits.EXPANSION_FREE_BYTES + 1))
    assert_is_refused(file.getvalue(), "more than epiturn reads")


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


TABLE = b"date,new cases\n2030-01-01,5\n2030-01-02,3\n"
NOTES = dict.fromkeys(["README.md", "notes.txt", "guide.pdf", "data/Metadata_Country.csv", "datapackage.json"], "Notes")


@pytest.mark.parametrize("packed", [lzma.compress(TABLE), bz2.compress(TABLE), zipped(NOTES | {"data/a.csv": TABLE})])
def test_the_table_is_found_in_its_archive(packed):
    assert et.read(io.BytesIO(packed)).reported["cases"].tolist() == [5, 3]


def test_two_tables_in_an_archive_are_named():
    with pytest.raises(et.DataError, match=r"'a.csv'.*'b.csv'"):
        et.read(io.BytesIO(zipped(NOTES | {"a.csv": TABLE, "b.csv": TABLE})))


def test_an_xz_file_that_is_cut_short_is_refused():
    with pytest.raises(et.DataError, match="damaged or cut short"):
        et.read(io.BytesIO(lzma.compress(TABLE)[:-20]))
