import io

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from hypothesis import example, given
from hypothesis import strategies as st

from gridrisk.files import thrift
from gridrisk.files.parquet_pieces import Survey, joining


def table_of(rows, seed):
    rng = np.random.default_rng(seed)
    names = pa.array(rng.choice(["Zürich", "", "x" * 200], rows), pa.string(), mask=rng.random(rows) < 0.2)
    return pa.table(
        {"name": names, "loss": rng.random(rows), "count": rng.integers(-5, 5, rows), "none": pa.nulls(rows)}
    )


@given(st.lists(st.integers(0, 900), min_size=1, max_size=6))
@example([0])
@example([900] * 20)  # more row groups than a short list holds
def test_joined_pieces_read_as_pyarrow_joins_their_tables(tmp_path_factory, sizes):
    path, tables = (
        tmp_path_factory.mktemp("pieces") / "all.parquet",
        [table_of(n, seed) for seed, n in enumerate(sizes)],
    )
    with joining(path) as joiner:
        for table in tables:
            pq.write_table(table, file := io.BytesIO(), row_group_size=400, use_dictionary=["name", "count"])
            joiner.add(file.getvalue(), Survey.from_bytes(Survey.of(file.getvalue()).to_bytes()))
    whole = pa.concat_tables(tables)
    assert pq.read_table(path).equals(whole)
    assert pq.read_metadata(path).num_rows == sum(sizes)
    assert pq.read_table(path, filters=[("loss", ">", 0.99)]).num_rows == (whole["loss"].to_numpy() > 0.99).sum()


@given(st.integers(0, 2**62))
def test_positions_of_any_size_survive(position):
    encoded = thrift.encoded_count(position)
    assert thrift.read_integer(encoded + b"\xff", 0) == (position, len(encoded))
