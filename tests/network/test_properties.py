"""What holds on any network, on seeded random ones."""

import numpy as np
import pandas as pd
import pytest

import emm
from emm import solver

BUSES, UNITS = 12, 6


def solved(folder, seed, losses=False, mw=1.0, usd=1.0, base=1.0, relabel=False):
    """A ring with chords. `mw`, `usd` and `base` multiply all power, all prices and the base MVA."""
    draw = np.random.default_rng(seed)
    names = np.array([f"z{99 - 7 * bus}" if relabel else str(bus) for bus in range(BUSES)])
    start = np.r_[:BUSES, :BUSES:3]
    end = (start + np.where(np.arange(len(start)) < BUSES, 1, 5)) % BUSES
    reactance_pu = draw.uniform(0.02, 0.2, len(start)) * base / mw
    buses = {"bus": names, "load_mw": draw.uniform(10, 90, BUSES) * mw}
    generators = {
        "generator": range(UNITS),
        "bus": draw.choice(names, UNITS),
        "max_mw": draw.uniform(100, 300, UNITS) * mw,
        "usd_per_mwh": draw.uniform(10, 60, UNITS) * usd,
        "quadratic_usd_per_mw2h": draw.uniform(0, 0.05, UNITS) * (seed % 2) * usd / mw,
    }
    lines = {
        "line": range(len(start)),
        "from_bus": names[start],
        "to_bus": names[end],
        "reactance_pu": reactance_pu,
        "resistance_pu": reactance_pu / 10,
        "rating_mw": draw.uniform(40, 90, len(start)) * mw,
    }
    for name, table in (("buses", buses), ("generators", generators), ("lines", lines)):
        pd.DataFrame(table)[:: -1 if relabel else 1].to_csv(folder / f"{name}.csv", index=False)
    (folder / "case.yaml").write_text(f"base_mva: {100 * base}")
    tables = emm.opf(folder, losses=losses, voll=1000 * usd, save=False).tables
    return tables | {"buses": tables["buses"].set_index("bus").loc[names]}


@pytest.mark.parametrize("losses", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_power_and_payments_balance(tmp_path, seed, losses):
    tables = solved(tmp_path, seed, losses)
    buses, lines, units, binding = (tables[name] for name in ("buses", "lines", "generators", "binding"))

    def at_bus(mw, bus):
        return mw.groupby(bus).sum().reindex(buses.index, fill_value=0)

    taken_mw = buses.load_mw - buses.shed_mw - at_bus(units.output_mw, units.bus)
    arriving_mw = at_bus(lines.flow_mw - lines.loss_mw / 2, lines.to_bus)
    leaving_mw = at_bus(lines.flow_mw + lines.loss_mw / 2, lines.from_bus)
    np.testing.assert_allclose(arriving_mw - leaving_mw, taken_mw, atol=1e-5)
    # Marginal losses are twice mean losses, so the surplus is the losses' worth and the limits' rent.
    price = buses.lmp_usd_per_mwh
    loss_usd = lines.loss_mw @ (lines.from_bus.map(price) + lines.to_bus.map(price)) / 2
    rent_usd = binding.shadow_usd_per_mwh @ binding.flow_mw.abs()
    assert rent_usd > 0
    assert price @ taken_mw == pytest.approx(rent_usd + loss_usd, rel=1e-5)


@pytest.mark.parametrize(("seed", "losses"), [(0, False), (1, False), (2, True), (3, True)])
def test_results_depend_on_no_scale_label_or_method(tmp_path, monkeypatch, seed, losses):
    plain = solved(tmp_path, seed, losses)

    def check(mw=1.0, usd=1.0, **changes):
        other = solved(tmp_path, seed, losses, mw, usd, **changes)
        price, cost = other["buses"].lmp_usd_per_mwh / usd, other["hours"].cost_usd_per_hour / (mw * usd)
        np.testing.assert_allclose(price, plain["buses"].lmp_usd_per_mwh, atol=1e-3)
        np.testing.assert_allclose(cost, plain["hours"].cost_usd_per_hour, rtol=1e-6)

    for change in ({"base": 37}, {"mw": 1e-3}, {"mw": 1e3}, {"usd": 0.1}, {"usd": 1e3}, {"relabel": True}):
        check(**change)
    monkeypatch.setattr(solver, "_QP_REGULARISATIONS", ())  # leaves only the second method
    check()
