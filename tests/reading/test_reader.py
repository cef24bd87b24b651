import contextlib
import io
import random
import zipfile
from dataclasses import replace
from datetime import date

import openpyxl
import pandas as pd
import pytest

from docs.generate_reference import NETWORK_INPUTS, companion_inputs
from emm.errors import InputError
from emm.reading.bundled import INPUT_DATA
from emm.reading.declaration import SHARE, Across, Column, Table
from emm.reading.reader import empty_table, fold, read_table
from emm.reading.source import Source
from emm.scenario.tables import TABLES
from tests.reading.saved_forms import FORMS, saved, workbook

REGION = Column("region", "", "name")
PLANTS = Table(
    "plants",
    "",
    (REGION,),
    (
        Column("cost_usd", "", unit="$/kW", low=-5000),
        Column("outage_rate", "", unit=SHARE, low=0, high=1, optional=True, default=0.05),
        Column("fuel", "", "name", optional=True, choices=("natural_gas", "coal")),
        Column("units", "", "integer", optional=True),
        Column("retires", "", "flag", optional=True, default=True),
        Column("note", "", "text", optional=True),
    ),
)
YEAR = Column("year", "", "integer", low=2000, high=2100)
PRICES = Table("prices", "", (REGION,), across=Across(YEAR, Column("price", "", low=0)))
HOUR = Column("hour", "", "integer", low=1, high=3)
SHAPE = Table("shape", "", (), across=Across(HOUR, Column("factor", ""), complete=True))
CLEAN = {
    PLANTS: "region,cost_usd,outage_rate,fuel,units,retires,note\n"
    'Québec,1234567.5,0.082,coal,1200,no,"old, small"\nNA,-1234,,,,,\n010,1.234,1,natural_gas,2,yes,\n',
    PRICES: "region,2024,2030\nON,1.5,\nNone,2000,3\n",
    SHAPE: "h01,h02,h03\n1,2,3\n",
}
# The settings file in a folder says which tables it has. A study may have the network's beside its own.
TABLES_BESIDE = {"dataset.yaml": TABLES} | {
    inputs.file_name: {**NETWORK_INPUTS.tables, **inputs.tables}
    for inputs in (NETWORK_INPUTS, *companion_inputs().values())
}
BUNDLED = {
    path: tables
    for file_name, tables in TABLES_BESIDE.items()
    for settings in sorted(INPUT_DATA.glob(f"*/{file_name}"))
    for path in sorted(settings.parent.rglob("*.csv"))
}
HEAD = "region,cost_usd\n"


def read(content, table=PLANTS):
    return read_table(Source("t.csv", content.encode() if isinstance(content, str) else content), table)


def refusal(content, table=PLANTS):
    with pytest.raises(InputError) as caught:
        read(content, table)
    return caught.value


def assert_same_table(found, expected, label="table"):
    def content(frame):
        rows = frame.to_numpy(dtype=object)[:, :-1].tolist()  # without the row numbers
        return frame.dtypes.to_dict(), sorted(map(repr, rows))

    assert content(found) == content(expected), label


def test_values_defaults_and_row_numbers():
    frame = read("Plants\n\n" + CLEAN[PLANTS])
    assert frame.drop(columns="units").values.tolist() == [
        ["Québec", 1234567.5, 0.082, "coal", False, "old, small", 4],
        ["NA", -1234, 0.05, "", True, "", 5],
        ["010", 1.234, 1, "natural_gas", True, "", 6],
    ]
    assert frame["units"].isna().tolist() == [False, True, False]


def test_across_columns_become_rows_without_the_gaps():
    frame = read(CLEAN[PRICES], PRICES)
    assert list(frame) == ["region", "year", "price", "row"]
    assert frame.values.tolist() == [["ON", 2024, 1.5, 2], ["None", 2024, 2000, 3], ["None", 2030, 3, 3]]
    assert read("H3,2.0,h01\n7,8,9", SHAPE).values.tolist() == [[1, 9, 2], [2, 8, 2], [3, 7, 2]]


@pytest.mark.parametrize("table", CLEAN, ids=lambda table: table.name)
def test_an_empty_table_has_the_same_dtypes(table):
    pd.testing.assert_frame_equal(empty_table(table), read(CLEAN[table], table).iloc[:0])
    header = CLEAN[table].splitlines()[0]
    pd.testing.assert_frame_equal(empty_table(table), read(header, replace(table, optional=True)))


def test_names_keep_their_case_and_choices_take_the_declared_spelling():
    frame = read("region,cost_usd,fuel\n  new   England ,1,Natural  Gas")
    assert frame.loc[0, ["region", "fuel"]].tolist() == ["new England", "natural_gas"]
    assert fold(" Que\u0301bec  Nord\u200b") == fold("QUÉBEC_nord")


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("table", CLEAN, ids=lambda table: table.name)
def test_saved_forms_read_alike(table, form):
    assert_same_table(read(FORMS[form](CLEAN[table].encode()), table), read(CLEAN[table], table))


@pytest.mark.parametrize("path", BUNDLED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_saved_forms_of_the_bundled_tables_read_alike(path):
    tables = BUNDLED[path]
    table = tables[max(filter(path.stem.startswith, tables), key=len)]
    clean = b"".join(path.read_bytes().splitlines(keepends=True)[:16])
    expected = read(clean, table)
    for name, form in FORMS.items():
        assert_same_table(read_table(Source(name, form(clean)), table), expected, name)


@pytest.mark.parametrize(
    ("text", "number"),
    [("1,234", 1234), ("($1,234.50)", -1234.5), ("$ (5)", -5), ("-$5", -5), ("1E+3", 1000), ("5 $", 5)],
)
def test_spellings_of_a_number(text, number):
    assert read(f'{HEAD}A,"{text}" \n')["cost_usd"].item() == number


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "1_0", "1,23,4", "1 2", "(-5)", "-", "5 MW", "5%"])
def test_what_is_not_a_number(text):
    assert f"row 2, column cost_usd: found {text!r}" in str(refusal(f'{HEAD}A,"{text}"'))


def test_another_number_settles_the_decimal_mark():
    assert read("region;cost_usd\nA;1.234\nB;0,5")["cost_usd"].tolist() == [1234, 0.5]
    assert read("region;cost_usd\nA;1.234\nB;0.125")["cost_usd"].tolist() == [1.234, 0.125]


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        (PLANTS, "", "is empty"),
        (PLANTS, HEAD, "no rows"),
        (PLANTS, "A,1\n", "has no header"),
        (PLANTS, "region,cost\nA,1", "'cost_usd' is missing; is 'cost' meant"),
        (PLANTS, "region,cost_usd,outage_rte\nA,1,0", "did you mean 'outage_rate'"),
        (PLANTS, "region,cost_usd,Outage rate (h)\nA,1,0", "did you mean 'outage_rate'"),
        (PLANTS, "region,cost_usd,Cost USD\nA,1,2", "repeated: columns 2 and 3"),
        (PLANTS, "region;cost_usd\nA;1,234", "could be 1.234 or 1234"),
        (PLANTS, "region\tcost_usd\nA\t1.234", "could be 1.234 or 1234"),
        (PLANTS, "region;cost_usd\nA;1,5\nB;2.5", "different decimal marks"),
        (PLANTS, HEAD + "A,1,234", "has 3 cells, but the header has 2"),
        (PLANTS, "region,cost_usd,units,fuel\nA,1,234,,\nB,1,,", "row 2: has 5 cells"),
        (PLANTS, "region,cost_usd,units\nA,1", "has 2 cells"),
        (PLANTS, "region,cost_usd,\nA,1,234", "column 3, which has no header"),
        (PLANTS, "A,1\n" + HEAD + "B,2", "row 1: looks like data"),
        (PLANTS, HEAD + "A,1\n" + HEAD, "row 3: repeats the header"),
        (PLANTS, 'region,cost_usd,note\nA,1,"x\nB,2,y', "row 2: a quotation mark"),
        (PLANTS, HEAD + "a b,1\nA_B,2", "region A_B is given twice: in row 2 and row 3"),
        (PLANTS, HEAD + "A,-6000", "found '-6000', expected a number of at least -5000 (unit: $/kW)"),
        (PLANTS, "region,cost_usd,outage_rate\nA,1,8", "8 meant as a percentage is written 0.08 or 8%"),
        (PLANTS, HEAD + "A,1\nTotal,1", "row 3, column region: found 'Total'; remove a row of totals"),
        (PLANTS, HEAD + "A,1\nU.S. TOTAL:,1", "remove a row of totals"),
        (PLANTS, HEAD + "#REF!,1", "spreadsheet error"),
        (PLANTS, HEAD.encode() + "é,1\n".encode() + b"\xe8,2", "row 3: mixes UTF-8"),
        (PLANTS, (HEAD + "Москва,1").encode("cp1251"), "row 2: is not text in UTF-8"),
        (PLANTS, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old .xls"),
        (PRICES, "region,2024,202O\nA,1,2", "'202O' is not a plain year"),
        (PRICES, "region,2024,Year 2030\nA,1,2", "'Year 2030' is not a plain year"),
        (PRICES, "region,2024,20300\nA,1,2", "'20300' is out of range"),
        (PRICES, "region,2024,2024.0\nA,1,2", "repeated"),
        (PRICES, "region,price\nA,1", "no column has a year"),
        (PRICES, "region,2024,2025\nA,,", "row 2: has no value for any year"),
        (SHAPE, "h01,h02\n1,2", "no column for hour 3"),
        (SHAPE, "h01,h02,h03\n1,,2", "column h02: is blank"),
        (SHAPE, "h01,h02,h03\n5,6,7\n5,6,7", "takes one row"),
        (SHAPE, "1,2,2\n1,2,3\n", "row 1"),
    ],
)
def test_refusals_name_the_cause(table, content, message):
    assert message in str(refusal(content, table))


def test_all_faults_come_at_once():
    error = refusal('region,cost_usd,fuel,units,retires,note\nA,x,cole,,,"a\nb"\n,1,,1.5,maybe,\n')
    places = [(fault.row, fault.column) for fault in error.faults]
    assert places == [(2, "cost_usd"), (2, "fuel"), (4, "region"), (4, "units"), (4, "retires")]
    assert "did you mean 'coal'?" in str(error)


def test_the_sheet_is_chosen_by_name_or_else_by_header():
    one, two = ([["region", "cost_usd"], ["A", cost]] for cost in (1, 2))
    assert read(workbook(Old=one, Plants=two))["cost_usd"].item() == 2
    assert "each of the sheets 'Old', 'New'" in str(refusal(workbook(Old=one, New=two)))


@pytest.mark.parametrize(
    ("value", "message"), [("=1+1", "no stored value"), ("#DIV/0!", "error"), (date(2024, 1, 5), "date")]
)
def test_a_workbook_cell_with_no_usable_value_is_not_a_gap(value, message):
    (fault,) = refusal(workbook(Data=[[], ["region", 2024, 2025], ["A", 1, value]]), PRICES).faults
    assert (fault.row, fault.column) == (3, "2025")
    assert message in fault.cause


def test_workbook_formats_count():
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(Data=[["Title"], ["region", "cost_usd", "outage_rate"], [10, 1.234, 0.082]]))
    )
    book.active.merge_cells("A1:C1")
    book.active["A3"].number_format = "000"
    book.active["C3"].number_format = "0.0%"
    assert read(saved(book)).iloc[0, :3].tolist() == ["010", 1.234, 0.082]
    book.active.merge_cells("B3:C3")
    assert "column outage_rate: is part of the merged cells B3:C3" in str(refusal(saved(book)))


def test_a_zip_that_expands_hugely_is_refused(monkeypatch):
    monkeypatch.setattr("emm.reading.workbook._MOST_EXPANDED_BYTES", 1_000_000)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(2_000_000))
    assert "expands to more than" in str(refusal(content.getvalue()))


@pytest.mark.parametrize("table", CLEAN, ids=lambda table: table.name)
def test_damaged_files_give_a_frame_or_an_input_error(table):
    chance = random.Random(0)
    for form in FORMS.values():
        whole = form(CLEAN[table].encode())
        for _ in range(8):
            at = chance.randrange(len(whole))
            noise = bytes(chance.choices(b'",;.\n\t-e%(09\x00\xff', k=chance.randrange(3)))
            with contextlib.suppress(InputError):
                assert list(read(whole[:at] + noise + whole[at + 1 :], table)) == list(empty_table(table))
