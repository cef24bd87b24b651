import pytest

import emm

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
