import csv
import io
import warnings
from contextlib import suppress

from hypothesis import example, given
from hypothesis import strategies as st

from bnsample import QueryError
from bnsample.formats import csv_cells
from bnsample.formats.cases import CaseFile

TEXT = st.text("ab1é'\"=+-@.,;|\t\r\n ", max_size=6)


def read(data):
    cases = CaseFile(io.BytesIO(data), "cases", lambda cells: "x" in cells)
    return [cases.header, *(case.cells for case in cases)]


@given(st.lists(st.lists(TEXT, min_size=2, max_size=2), max_size=5))
@example([["'=1", "=\n1"], ["", ""], [" a", "-"]])
def test_what_is_written_reads_back(rows):
    assert read(csv_cells.table([["x", "y"], *rows])) == [["x", "y"], *rows]


@given(TEXT)
@example("-1+1")
@example("\t=1")
def test_no_cell_is_a_formula(text):
    ((written, _),) = csv.reader(io.StringIO(f"{csv_cells.cell(text)},", newline=""))
    start = written.lstrip()[:1]
    assert start not in ("=", "@")
    if start in ("+", "-") and len(written) > 1:
        assert written[1:].replace(",", "").replace(".", "").isdigit()


@given(st.binary(max_size=40), st.sampled_from([b"", b"x,y\n", b"\xff\xfe"]))
def test_any_bytes_give_even_rows_or_a_query_error(data, start):
    with suppress(QueryError), warnings.catch_warnings(action="ignore"):
        assert len(set(map(len, read(start + data)))) == 1
