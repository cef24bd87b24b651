"""PyPSA as an independent check of the dispatch and planning LPs."""

import numpy as np
import pytest

pytest.importorskip("pypsa")

from benchmarks import against_pypsa


@pytest.fixture(scope="module")
def comparison():
    # Between them these have reservoirs, storage, solar, ties and a renewable standard.
    years = against_pypsa.record(
        {"regions": ["CANO", "CASO", "NWPP"], "history_until": 2023, "end_year": 2025}
    )
    return against_pypsa.replay(years)


def test_dispatch_costs_agree(comparison):
    assert len(comparison.dispatch_gaps) > 2  # so that a network is used again with new numbers
    assert np.max(comparison.dispatch_gaps) <= against_pypsa.COST_TOLERANCE


def test_energy_prices_agree(comparison):
    assert comparison.scarce_prices == 0
    assert np.concatenate(comparison.price_gaps).max() <= against_pypsa.SAME_PRICE_USD_PER_MWH


def test_planning_objectives_agree(comparison):
    assert np.max(comparison.expansion_gaps) <= against_pypsa.COST_TOLERANCE
