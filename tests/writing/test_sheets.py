from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from emm.writing.sheets import plain_workbook


def test_plain_sheets():
    table = pd.DataFrame({"=name": ["#N/A", "bell\a", None], "mw": [1.5, np.nan, np.inf], "on": True})
    Path("t.xlsx").write_bytes(
        plain_workbook(dict.fromkeys(["'[a]'", "", "History", "y" * 40, "Y" * 41], table))
    )
    workbook = openpyxl.load_workbook("t.xlsx")
    assert workbook.sheetnames == ["_a_", "Sheet", "History (2)", "y" * 31, "Y" * 27 + " (2)"]
    sheet = workbook.worksheets[0]
    assert list(sheet.values) == [
        ("=name", "mw", "on"),
        ("#N/A", 1.5, True),
        ("bell\\x07", None, True),
        (None, "inf", True),
    ]
    assert (sheet["A1"].data_type, sheet["A2"].data_type) == ("s", "s")
