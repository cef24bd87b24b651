import numpy as np
import pandas as pd

from emm.writing.files import csv_bytes


def test_numbers_are_written_as_pandas_writes_them():
    random = np.random.default_rng(0)
    values = [*random.normal(size=50) * 10.0 ** random.integers(-12, 12, 50), 0, 3, np.nan, np.inf, -np.inf]
    table = pd.DataFrame(random.choice(values, (300, 2)), random.permutation(300), ["price", "load"])
    table = table.assign(name="a, b", year=2030, blank=np.nan)
    before = table.copy()
    assert csv_bytes(table) == table.to_csv(index=False, float_format="%.9g", lineterminator="\n").encode()
    pd.testing.assert_frame_equal(table, before)


def test_zero_has_no_sign():
    assert csv_bytes(pd.DataFrame({"flow": [-0.0, 0.0]})) == b"flow\n0\n0\n"
