"""Without an interchange table, net exports come from each scenario's own AC network and loads."""

from pathlib import Path

import pytest

import emm

CHAIN = """mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 1 1 1.1 0.9; 2 1 50 0 0 0 2 1 0 1 1 1.1 0.9; 3 1 {load} 0 0 0 3 1 0 1 1 1.1 0.9];
mpc.gen = [1 0 0 0 0 1 100 1 900 0; 2 0 0 0 0 1 100 1 300 0; 3 0 0 0 0 1 100 1 600 0];
mpc.branch = [2 1 0.02 0.1 0 0 0 0 0 0 1; 2 3 0.02 0.1 0 {rating} 0 0 0 0 1];
mpc.gencost = [2 0 0 3 0.01 15 0; 2 0 0 3 0.05 16 0; 2 0 0 3 0.03 20 0];
"""


def exports_and_rate(name, load=400, rating=0, more="", **tables):
    Path(name).mkdir()
    Path(name, "case.m").write_text(CHAIN.format(load=load, rating=rating) + more)
    Path(name, "wheeling.yaml").write_text(
        "seller: {kind: utility, name: 1}\nbuyer: {kind: utility, name: 3}\nwheeled_mw: 5\n"
    )
    for table, text in tables.items():
        Path(name, f"{table}.csv").write_text(text)
    study = emm.wheel(name, save=False)
    return [
        *study.tables["buses"].query("case == 'without'").generation_mw,
        study.summary["ideal_usd_per_mwh"],
    ]


def test_a_dc_line_that_is_left_out_changes_nothing():
    dc_line = "mpc.dcline = [1 3 1 0 0 0 0 1 1 0 150 0 0 0 0 0 0];\n"
    assert exports_and_rate("linked", more=dc_line) == pytest.approx(exports_and_rate("plain"))


def test_a_changed_load_is_as_if_typed_into_the_case():
    changed = exports_and_rate("changed", bus_changes="bus,load_mw\n3,250\n")
    assert changed == pytest.approx(exports_and_rate("typed", load=250), rel=1e-4)
    assert changed != pytest.approx(exports_and_rate("plain"), rel=0.05)


def test_a_wheels_interchange_may_share_a_folder_with_an_optimal_power_flow():
    exports_and_rate("both", interchange="entity,net_export_mw\n1,100\n3,-100\n")
    Path("both/case.yaml").write_text("description: The same network\n")
    alone = emm.opf("both/case.m", save=False).tables["buses"]
    assert emm.opf("both", save=False).tables["buses"].equals(alone)
