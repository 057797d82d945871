"""pyarrow writes 20 million readings in 100 row groups, to the path that is given."""

import sys

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

ROWS = 20_000_000

ids = np.arange(ROWS)
readings = pa.table({"id": ids, "level": ids / ROWS, "value": np.random.default_rng(1).random(ROWS)})
pq.write_table(readings, sys.argv[1], row_group_size=ROWS // 100)
