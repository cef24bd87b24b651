"""The projection's LPs in PyPSA. `against_pypsa.py` says what differs.

Power is in GW and snapshots are weighted by thousands of hours, so energy is in TWh and money in million $.
`dispatch_case` and `expansion_case` only lay the numbers out; the `solve_` functions are PyPSA's work.
"""

import logging
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import pypsa
import xarray as xr

from emm.arrays import ratio

# The fastest that were tried. Interior point and no presolve were slower; a saved basis gained nothing.
_HIGHS_OPTIONS = {"solver": "simplex", "simplex_scale_strategy": 0, "simplex_dual_edge_weight_strategy": 1}
_MODEL_OPTIONS = {"sparse": True, "meshed_thresholds": [], "consistency_check": False}
_FIXED_PLANT = {"p_nom_extendable": False, "p_nom_min": 0.0, "p_nom_max": np.inf, "capital_cost": 0.0}

linopy.options["semantics"] = "v1"  # sparse models need it
warnings.filterwarnings("ignore", category=linopy.PerformanceWarning)
pypsa.options.api.legacy_string_dtype = False
for library in ("pypsa", "linopy"):
    logging.getLogger(library).setLevel(logging.ERROR)


@dataclass
class Case:
    """Keyword arguments for `Network.add`, and the numbers of the rows that PyPSA has no component for."""

    weight_kh: np.ndarray
    season: np.ndarray
    load_gw: pd.DataFrame
    generators: pd.DataFrame
    generator_pu: pd.DataFrame
    offer: pd.DataFrame
    links: pd.DataFrame
    link_pu: pd.DataFrame
    rows: dict


def dispatch_case(dispatcher, year, supply, slices, load_gw, tie_gw, heat_price) -> Case:
    """From the arguments of `Dispatcher.solve`."""
    technologies, steps, regions = supply.technologies, supply.steps, np.array(dispatcher.regions.names)
    hydro, storage = supply.hydro, supply.storage
    available_gw = supply.fleet.gw[storage][:, None] * supply.availability[storage]
    step_gw = steps.gw[:, None] * supply.availability[steps.plant]
    hydro_gwh, water_gwh = supply.hydro_gwh(slices)
    demand_gw = slices.mean(load_gw) + dispatcher.regions.foreign_exports_gw[:, None]
    plants = [
        _plants(
            "step",
            regions[steps.plant.region],
            step_gw[:, slices.season],
            steps.offer(heat_price)[:, slices.season],
        ),
        _plants("must_take", regions, slices.mean(supply.must_take_gw)),
        _plants("hydro", regions[hydro[0]], hydro_gwh / slices.hours, supply.variable_om[hydro]),
        _plants("discharge", regions[storage[0]], available_gw[:, slices.season], supply.storage_cost),
        _plants("charge", regions[storage[0]], available_gw[:, slices.season], sign=-1),
        _plants("shed", regions, demand_gw, year.voll),
    ]
    daily_gwh = available_gw * technologies.storage_hours[storage[1], None]
    rows = {
        "water_twh": _by(water_gwh / 1000, name=_names("hydro", water_gwh), season=None),
        "stored_twh": _by(daily_gwh * supply.calendar.season_hours / 24_000, store=None, season=None),
        "efficiency": _by(technologies.round_trip_efficiency[storage[1]], store=None),
    }
    hurdle = dispatcher.settings.hurdle_usd_per_mwh
    return _case(
        regions,
        dispatcher.ties,
        dispatcher.settings.tie_loss,
        slices,
        demand_gw,
        plants,
        tie_gw[:, slices.season],
        hurdle,
        rows,
    )


def solve_dispatches(cases: Sequence[Case]) -> Iterator[tuple[float, np.ndarray]]:
    """One year's costs, and prices by region and slice. The network is kept between LPs."""
    n = _network(cases[0], used=np.any([_is_needed(case.generators) for case in cases], axis=0))
    for done, case in enumerate(cases):
        if done:
            n.loads_t.p_set.loc[:] = case.load_gw.to_numpy()
            n.generators["p_nom"] = case.generators.p_nom
            n.generators_t.marginal_cost.loc[:] = case.offer[n.generators_t.marginal_cost.columns].to_numpy()
            n.generators_t.p_max_pu.loc[:] = case.generator_pu[n.generators_t.p_max_pu.columns].to_numpy()
            n.links["p_nom"] = case.links.p_nom
            n.links_t.p_max_pu.loc[:] = case.link_pu[n.links_t.p_max_pu.columns].to_numpy()
        model = _model(n)
        given_twh = _add_season_rows(model, case)
        model.add_constraints(given_twh <= case.rows["stored_twh"], name="duration")
        _solve(model)
        duals = model.constraints["Bus-nodal_balance"].dual.sel(name=case.load_gw.columns.to_numpy())
        yield model.objective.value, duals.transpose("name", "snapshot").to_numpy() / case.weight_kh


def expansion_case(given, structure, slices, data) -> Case:
    """From `PlanningProgram.structure` and `YearPlanner.numbers`."""
    regions, weight_kh = np.array(structure.regions), slices.hours / 1000
    stores = list(structure.storage)
    position = {plant: at for at, plant in enumerate(structure.buildable)}
    store_pu = data["stores.slice_twh_per_gw"] / weight_kh
    standing_gw = ratio(data["stores.slice_twh"].sum(axis=1), data["stores.slice_twh_per_gw"].sum(axis=1))

    def of(plants, key):
        """The figures of these plants, or zero for one that cannot be built."""
        padded = np.concatenate([data[key], np.zeros_like(data[key][:1])])
        return padded[[position.get(plant, -1) for plant in plants]]

    def extendable(kind, plants, pu, cost=0.0, standing_gw=0.0, **more):
        table, _, offer = _plants(kind, _buses(plants), pu, cost, p_nom_extendable=True, **more)
        return (
            table.assign(
                p_nom=standing_gw,
                p_nom_min=standing_gw + of(plants, "capacity.least_build_gw"),
                p_nom_max=standing_gw + of(plants, "capacity.most_build_gw"),
                capital_cost=of(plants, "capacity.annual_cost"),
            ),
            pu,
            offer,
        )

    def fixed(kind, plants, twh, cost):
        return _plants(kind, _buses(plants), data[twh] / weight_kh, cost)

    ample_gw = np.full((len(regions), len(weight_kh)), np.inf)
    new = {
        "new_thermal": structure.new_thermal,
        "new_must_take": structure.new_must_take,
        "discharge": stores,
    }
    most_store_gw = standing_gw + of(stores, "capacity.most_build_gw")
    plants = [
        fixed("step", structure.steps, "thermal.step_twh", data["thermal.step_cost"][:, slices.season]),
        fixed("hydro", structure.hydro, "reservoirs.slice_twh", data["reservoirs.running_cost"]),
        extendable(
            "new_thermal",
            new["new_thermal"],
            data["thermal.twh_per_gw"] / weight_kh,
            data["thermal.new_cost"][:, slices.season],
        ),
        extendable("new_must_take", new["new_must_take"], data["energy.twh_per_gw"] / weight_kh),
        extendable("discharge", stores, store_pu, data["stores.running_cost"], standing_gw),
        _plants("charge", _buses(stores), store_pu * most_store_gw[:, None], sign=-1),
        _plants("spill", regions, ample_gw, sign=-1),
        _plants("shed", regions, ample_gw, data["energy.shed_cost"]),
    ]
    new_names = [name for kind, listed in new.items() for name in _names(kind, listed)]
    new_plants = [plant for listed in new.values() for plant in listed]
    credits = {"spill": -np.ones(len(regions))} | {
        kind: [float(plant[1] in structure.renewable) for plant in listed]
        for kind, listed in (("step", structure.steps), ("new_thermal", structure.new_thermal))
    }
    credits["new_must_take"] = ratio(data["standard.twh_per_gw"], data["energy.twh_per_gw"].sum(axis=1))
    rows = data | {
        "water_twh": _by(data["reservoirs.season_twh"], name=_names("hydro", structure.hydro), season=None),
        "efficiency": _by(list(structure.storage.values()), store=None),
        "store_pu": _by(store_pu, store=None, snapshot=None),
        "build_credit": _by(of(new_plants, "reserve.build_credit"), name=new_names, season=None),
        "credits_per_mwh": pd.concat([pd.Series(c, _names(kind, c)) for kind, c in credits.items()]),
        "structure": structure,
        "plant_of": dict(zip(new_names, new_plants, strict=True)),
    }
    net_load_gw, tie_gw = data["energy.net_load_twh"] / weight_kh, data["trade.most_twh"] / weight_kh
    return _case(
        regions,
        given.ties,
        structure.tie_loss,
        slices,
        net_load_gw,
        plants,
        tie_gw,
        data["trade.hurdle"],
        rows,
    )


def solve_expansion(case: Case) -> float:
    """The objective, without the capital cost of storage that already stands."""
    n = _network(case, used=_is_needed(case.generators))
    must_take = n.generators.index[n.generators.index.str.startswith("new_must_take")]
    n.generators_t.p_min_pu = case.generator_pu[must_take].rename_axis(index="snapshot", columns="name")
    model, rows = _model(n), case.rows
    given_twh = _add_season_rows(model, case)
    output_gw, size_gw = model["Generator-p"], _of_stores(model["Generator-p_nom"], "discharge", case)
    moved_gw = _of_stores(output_gw, "discharge", case) + _of_stores(output_gw, "charge", case)
    model.add_constraints(moved_gw - rows["store_pu"] * size_gw <= 0, name="power")
    twh_per_gw = _by(rows["stores.season_twh_per_gw"], store=None, season=None)
    model.add_constraints(given_twh - twh_per_gw * size_gw <= 0, name="duration")
    firm_gw, trade_cost = _add_corridors(model, case)
    model.objective += (
        trade_cost + _add_reserve(n, case, firm_gw) + _add_standard(n, case) + _add_sites(n, case)
    )
    _solve(model)
    new = n.generators[n.generators.p_nom_extendable]
    return model.objective.value - new.capital_cost @ new.p_nom


def _add_season_rows(model, case):
    """Each reservoir's water and each store's losses. Returns what the stores give, by season."""
    weight_kh, season = _by(case.weight_kh, snapshot=None), _by(case.season, snapshot=None).rename("season")
    output_gw, water_twh = model["Generator-p"], case.rows["water_twh"]

    def twh(gw):
        return (gw * weight_kh).groupby(season).sum()

    model.add_constraints(twh(output_gw.sel(name=water_twh["name"].values)) <= water_twh, name="water")
    given_twh, taken_twh = (twh(_of_stores(output_gw, kind, case)) for kind in ("discharge", "charge"))
    model.add_constraints(given_twh - case.rows["efficiency"] * taken_twh == 0, name="losses")
    return given_twh


def _add_corridors(model, case):
    """Both directions of a corridor grow together, and carry energy and firm capacity."""
    rows, ties = case.rows, case.links.index
    corridor = _by(list(rows["structure"].corridor_of.values()), name=ties).rename("corridor")
    growth = model.add_variables(0, _by(rows["trade.most_growth"], corridor=None), name="growth")
    firm_gw = model.add_variables(0, _by(rows["trade.most_firm_gw"], name=ties, season=None), name="firm")
    for name, used in {
        "flow": model["Link-p"] * _by(rows["trade.size_per_twh"] * case.weight_kh, name=ties, snapshot=None),
        "firm": firm_gw * _by(rows["trade.size_per_gw"], name=ties, season=None),
    }.items():
        fits = used.groupby(corridor).sum() - growth <= _by(rows["trade.size"], corridor=None)
        model.add_constraints(fits, name=f"{name}_limit")
    fees = (firm_gw * _by(rows["trade.firm_fee"], name=ties)).sum()
    return firm_gw, fees + (growth * _by(rows["trade.growth_cost"], corridor=None)).sum()


def _add_reserve(n, case, firm_gw):
    model, rows, regions = n.model, case.rows, case.load_gw.columns.to_numpy()

    def given(key, *dimensions):
        return _by(rows[key], **dict.fromkeys(dimensions))

    def located(buses, **labels):
        return _by(np.asarray(buses)[:, None] == regions, **labels, region=None)

    new, segments = n.generators[n.generators.p_nom_extendable], ("region", "season", "segment")
    retire_gw = model.add_variables(0, given("capacity.most_retire_gw", "old"), name="retire")
    short_gw = model.add_variables(0, given("reserve.width_gw", *segments), name="short")
    excess = model.add_variables(0, coords=given("reserve.target", "region").coords, name="excess")
    built = rows["build_credit"].sel(name=new.index.to_numpy()) * located(new.bus, name=new.index)
    retired = given("reserve.retire_credit", "old", "season") * located(
        _buses(rows["structure"].retirable), old=None
    )
    buyer, seller = (located(case.links[end], name=case.links.index) for end in ("bus1", "bus0"))
    traded = buyer * given("reserve.import_credit", "region", "season") - seller
    held_gw = (model["Generator-p_nom"] * built).sum("name") + (firm_gw * traded).sum("name")
    held_gw += short_gw.sum("segment") - (retire_gw * retired).sum("old")
    standing_gw = (built * _by(new.p_nom, name=new.index)).sum("name")
    model.add_constraints(held_gw >= given("reserve.safe_gw", "region", "season") + standing_gw, name="held")
    left = (short_gw * given("reserve.slope", *segments)).sum(["season", "segment"])
    model.add_constraints(left - excess <= given("reserve.target", "region"), name="reserve")
    return (
        (short_gw * given("reserve.unserved_cost", *segments)).sum()
        + (excess * given("reserve.penalty", "region")).sum()
        - (retire_gw * given("capacity.retirement_saving", "old")).sum()
    )


def _add_sites(n, case):
    """Repowering, and each technology's pipeline."""
    model, rows, structure = n.model, case.rows, case.rows["structure"]
    new = n.generators[n.generators.p_nom_extendable]
    plants = [rows["plant_of"][name] for name in new.index]
    built_gw = model["Generator-p_nom"] - _by(new.p_nom, name=new.index)
    repower_gw = model.add_variables(0, _by(rows["sites.vacant_gw"], site=None), name="repower")
    on_site = _by(
        [[plant == site for plant in plants] for site in structure.repowerable], site=None, name=new.index
    )
    model.add_constraints(repower_gw - (built_gw * on_site).sum("name") <= 0, name="on_site")
    of_kind = _by([[t == kind for _, t in plants] for kind in structure.piped], kind=None, name=new.index)
    site_of_kind = _by(
        [[t == kind for _, t in structure.repowerable] for kind in structure.piped], kind=None, site=None
    )
    on_new_sites = (built_gw * of_kind).sum("name") - (repower_gw * site_of_kind).sum("site")
    model.add_constraints(on_new_sites >= _by(rows["sites.least_gw"], kind=None), name="least")
    model.add_constraints(on_new_sites <= _by(rows["sites.most_gw"], kind=None), name="most")
    return -(repower_gw * _by(rows["sites.saving"], site=None)).sum()


def _add_standard(n, case):
    model, rows = n.model, case.rows
    missing_twh = _by(rows["standard.missing_twh"], market=None)
    earned = rows["credits_per_mwh"].reindex(n.generators.index, fill_value=0).loc[lambda c: c != 0]
    market = _by(n.generators.bus[earned.index].map(rows["structure"].market_of), name=earned.index)
    per_gw = _by(np.outer(earned, case.weight_kh), name=earned.index, snapshot=None)
    credits_twh = (model["Generator-p"].sel(name=earned.index) * per_gw).sum("snapshot")
    shortfall_twh = model.add_variables(0, coords=missing_twh.coords, name="shortfall")
    met_twh = credits_twh.groupby(market.rename("market")).sum() + shortfall_twh - _wasted_twh(n, case)
    model.add_constraints(met_twh >= missing_twh, name="standard")
    return rows["standard.payment"] * shortfall_twh.sum()


def _wasted_twh(n, case):
    """By market: the losses of stores and ties where power is being spilt."""
    rows, structure = case.rows, case.rows["structure"]
    is_wasted = pd.DataFrame(rows["standard.wasted_share"] * case.weight_kh, structure.regions)
    markets = sorted(set(structure.market_of.values()))

    def by_market(gw, buses, loss, **labels):
        (dim,) = labels
        inside = _by(
            [[structure.market_of[bus] == k for k in markets] for bus in buses], **labels, market=None
        )
        return (
            (gw * loss * _by(is_wasted.loc[buses], **labels, snapshot=None)).sum("snapshot") * inside
        ).sum(dim)

    given_gw = _of_stores(n.model["Generator-p"], "discharge", case)
    in_stores = by_market(given_gw, _buses(structure.storage), 1 / rows["efficiency"] - 1, store=None)
    return in_stores + by_market(
        n.model["Link-p"], list(case.links.bus1), structure.tie_loss, name=case.links.index
    )


def _plants(kind, buses, limit_gw, cost=0.0, sign=1, **more):
    """A table of generators, and by slice their limits per unit and their offers."""
    p_nom, pu = _per_unit(limit_gw)
    columns = {"bus": buses, "p_nom": p_nom, "sign": sign, **more}
    offer = np.broadcast_to(np.transpose(cost), pu.T.shape).T
    return pd.DataFrame(_FIXED_PLANT | columns, _names(kind, buses)), pu, offer


def _per_unit(limit_gw):
    p_nom = limit_gw.max(axis=1)
    return p_nom, ratio(limit_gw, np.where(np.isinf(p_nom), 0, p_nom)[:, None], 1)


def _case(regions, ties, tie_loss, slices, load_gw, plants, tie_gw, hurdle, rows):
    p_nom, link_pu = _per_unit(tie_gw)
    generators = pd.concat([table for table, _, _ in plants])
    links = pd.DataFrame(
        {"bus0": regions[ties.from_region], "bus1": regions[ties.to_region], "p_nom": p_nom},
        _names("tie", tie_gw),
    ).assign(marginal_cost=hurdle, efficiency=1 - tie_loss)
    return Case(
        slices.hours / 1000,
        slices.season,
        pd.DataFrame(load_gw.T, columns=regions),
        generators,
        pd.DataFrame(np.vstack([pu for _, pu, _ in plants]).T, columns=generators.index),
        pd.DataFrame(np.vstack([offer for _, _, offer in plants]).T, columns=generators.index),
        links,
        pd.DataFrame(link_pu.T, columns=links.index),
        rows,
    )


def _is_needed(generators):
    """PyPSA is spared the plants that have no capacity, unless a seasonal row names them."""
    most_gw = generators.p_nom_max.where(generators.p_nom_extendable, generators.p_nom)
    return (most_gw > 0).to_numpy() | generators.index.str.match("hydro|charge|discharge")


def _network(case, used):
    n = pypsa.Network()
    n.set_snapshots(range(len(case.weight_kh)))
    n.snapshot_weightings["objective"] = case.weight_kh
    regions, generators = case.load_gw.columns, case.generators[used]
    n.add("Bus", regions)
    n.add("Load", regions, bus=regions, p_set=case.load_gw)
    n.add(
        "Generator",
        generators.index,
        p_max_pu=case.generator_pu[generators.index],
        marginal_cost=case.offer[generators.index],
        **generators,
    )
    n.add("Link", case.links.index, p_max_pu=case.link_pu, **case.links)
    return n


def _model(n):
    return n.optimize.create_model(include_objective_constant=False, **_MODEL_OPTIONS)


def _solve(model):
    status, condition = model.solve("highs", io_api="direct", threads=1, output_flag=False, **_HIGHS_OPTIONS)
    if condition != "optimal":
        raise RuntimeError(f"PyPSA did not solve an LP: {status}, {condition}")


def _of_stores(variable, kind, case):
    stores = case.rows["efficiency"]["store"].to_numpy()
    return variable.sel(name=_names(kind, stores)).rename(name="store").assign_coords(store=stores)


def _by(values, **labels):
    """A labelled array. An axis whose labels are None is numbered."""
    values = np.asarray(values)
    axes = zip(labels.items(), values.shape, strict=True)
    return xr.DataArray(
        values, [(dim, np.arange(size) if at is None else list(at)) for (dim, at), size in axes]
    )


def _names(kind, items):
    return [f"{kind} {at}" for at in range(len(items))]


def _buses(plants):
    return [plant[0] for plant in plants]
