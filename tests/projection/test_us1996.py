import pytest

import emm
from docs.validation import hindcast, recent

# Form EIA-861: California's residential, commercial and industrial prices in 1996, $/MWh
CALIFORNIA = [113.3, 96.158, 69.7]


def test_californias_freeze_and_the_phase_in():
    results = emm.run("restructuring_1996", end_year=2009, save=False).dataset
    assert results.converged.all()
    california = results.sel(region="CNV", sector=["residential", "commercial", "industrial"])
    for year in range(1997, 2002):
        nominal = (california.price * results.deflator).sel(year=year).values
        assert nominal == pytest.approx([0.9 * CALIFORNIA[0], *CALIFORNIA[1:]])
    for year in range(2002, 2009):
        assert california.regulated_price.sel(year=year).values == pytest.approx(
            california.price.sel(year=2001).values
        )
    shares = results.applied_frmarg.sel(sector="all")
    assert shares.sel(region="NY", year=[1997, 1998, 2008]).values == pytest.approx([0, 1 / 11, 1])
    assert shares.sel(region="CNV", year=[2001, 2002]).values == pytest.approx([0, 5 / 11])
    assert shares.sel(region="ECAR").max() == 0


def test_1996_burns_the_gas_that_was_burnt_and_competition_lowers_prices():
    regulated, competitive = (
        emm.run("restructuring_1996", frmarg=f, end_year=1998, save=False).dataset for f in (0, 1)
    )
    assert recent.by_fuel(regulated, 1996).natural_gas == pytest.approx(
        378.8, rel=0.1
    )  # Short-Term Energy Outlook
    change = (competitive.division_price / regulated.division_price - 1).sel(
        division="United States", sector="all"
    )
    assert -0.15 < change.sel(year=[1997, 1998]).mean() < -0.03


def test_the_hindcast_beats_constant_real_prices():
    results = emm.run("hindcast_1996", save=False).dataset
    errors = hindcast.errors(results, 2023).abs().mean()
    assert results.converged.all()
    assert errors["model"] < min(0.1, errors["constant"])
