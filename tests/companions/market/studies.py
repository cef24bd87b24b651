"""Small market studies."""

from pathlib import Path

import numpy as np

import emm

CALM = {"commitment": False, "load_error": 0, "random_outages": False}
POOL_ONLY = {"markets.bilateral": False, "markets.reserves": False}
DAY = "hour,factor\n" + "".join(f"{h + 1},{0.85 - 0.15 * np.cos(h * np.pi / 12):.4f}\n" for h in range(24))
# The city needs 700 to 1,000 MW, and can import 500.
POCKET = {
    "buses": "bus,load_mw\nplain,0\ncity,1000\n",
    "lines": "line,from_bus,to_bus,reactance_pu,rating_mw\ntie,plain,city,0.1,500\n",
    "generators": "generator,bus,max_mw,usd_per_mwh\nfar,plain,2000,20\nnear,city,800,40\n",
    "generation_companies": "company,strategy\nFar,cost\nNear,learner\n",
    "units": "generator,company\nfar,Far\nnear,Near\n",
}


def written(**tables):
    folder = Path("study")
    folder.mkdir(exist_ok=True)
    for name, text in (POCKET | tables).items():
        (folder / f"{name}.csv").write_text(text)
    return folder


def one_day(settings=None, strategies=None, **tables):
    """Flat load, known in advance, and only the energy pool."""
    settings = CALM | POOL_ONLY | {"days": 1} | (settings or {})
    return emm.market(written(**tables), settings, strategies=strategies, save=False)


def paid(study, hour=1):
    payments = study.tables["settlements"].query("hour == @hour")
    return payments.set_index(["payer", "payee", "kind"]).usd.to_dict()


def assert_operator_balances(study):
    payments = study.tables["settlements"]
    received, spent = (
        payments[payments[party] == "operator"].groupby("hour").usd.sum() for party in ("payee", "payer")
    )
    assert spent.abs().max() > 1e4 and received.sub(spent, fill_value=0).abs().max() < 0.01
