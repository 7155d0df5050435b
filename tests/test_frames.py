"""Written tables, against the standard library's reader."""

import csv

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from bayeslink.writing.frames import neutralise, write_csv


@given(st.lists(st.text(' ,"\r\n=1aé\u00a0', max_size=4), min_size=1, max_size=4))
def test_written_cells_read_back(tmp_path_factory, cells):
    path, numbers = tmp_path_factory.mktemp("written") / "t.csv", [-0.5, None, 1e-7, 2.0][: len(cells)]
    frame = pd.DataFrame({"=a,b": cells, "n": pd.array(numbers, "Float64")})
    for columns in (["=a,b"], ["=a,b", "n"]):
        write_csv(frame[columns], path)
        plain = [("'=a,b", "n"), *zip(map(neutralise, cells), ["-0.5", "", "1e-07", "2.0"])]
        with path.open(newline="", encoding="utf-8") as file:
            assert list(csv.reader(file)) == [list(row[: len(columns)]) for row in plain]
