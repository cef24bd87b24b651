"""The windows of linear commitment: closed forms, identities, and NREL's RTS-GMLC."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from emm.arrays import members
from emm.companions.hourly.dispatch import dispatch, group_output_gw, start_and_stop_cost
from emm.companions.hourly.system import Groups, HourlySystem, Links, Offers, ReserveSteps, Reservoirs, Stores

NONE = np.zeros(0, int)


def system_of(load_gw, gw, offer, **commitment):
    """One region with thermal groups alone."""
    hours, count = len(load_gw), len(gw)
    traits = dict.fromkeys(["min_share", "start_cost", "stop_cost", "min_up_hours", "min_down_hours"], 0)
    traits = {name: np.broadcast_to(value, count) for name, value in (traits | commitment).items()}
    offer = np.outer(offer, np.ones(hours))
    groups = Groups(
        region=np.zeros(count, int),
        available_gw=np.outer(gw, np.ones(hours)),
        least_committed_gw=0 * offer,
        committed_cost=traits["min_share"][:, None] * offer,
        segment_group=np.arange(count),
        segment_share=1 - traits["min_share"],
        segment_offer=offer,
        **traits,
    )
    no_hours = np.zeros((0, hours))
    return HourlySystem(
        load_gw=np.array([load_gw], float),
        month_of=np.zeros(hours, int),
        voll=5000,
        groups=groups,
        offers=Offers(NONE, no_hours, NONE),
        reservoirs=Reservoirs(NONE, no_hours, no_hours, np.zeros((0, 1)), NONE, NONE),
        stores=Stores(NONE, no_hours, NONE, NONE, NONE),
        links=Links(NONE, NONE, no_hours, 0, 0),
        reserve=ReserveSteps(NONE, NONE),
    )


def reservoir(hours, month_gwh):
    most_gw = np.full((1, hours), 0.4)
    return Reservoirs(
        np.zeros(1, int), most_gw, most_gw / 2, np.array([month_gwh], float), np.ones(1), np.full(1, 15)
    )


def peak_of(hours):
    return np.tile(1 + 0.5 * np.isin(np.arange(24), hours), 2)


def test_a_start_is_paid_for_by_the_hours_that_need_it():
    system = system_of(peak_of([17, 18]), [1.2, 1], [20, 50], min_share=[0, 0.8], start_cost=[0, 60])
    price = dispatch(system).energy_price[0, 24:]
    assert price[[17, 18]].mean() == approx(50 + 60 / 2)
    assert price[:17] == approx(20)


def test_a_store_prices_the_peak_at_the_trough_over_its_efficiency():
    system = system_of(peak_of([17, 18]), [1.2, 1], [20, 50])
    store = Stores(np.zeros(1, int), np.ones((1, 48)), np.array([2.0]), np.array([0.8]), np.ones(1))
    assert dispatch(replace(system, stores=store)).energy_price[0, 24 + 17] == approx(20 / 0.8 + 1)


def test_a_reservoir_run_past_its_usual_output_adds_its_peaking_price_to_the_value_of_water():
    system = replace(system_of(peak_of([17, 18]), [1.2, 1], [20, 50]), reservoirs=reservoir(48, [4]))
    assert dispatch(system).energy_price[0, 17] == approx(20 + 15)


def test_spare_wind_sets_its_negative_offer_and_scarce_reserve_lifts_the_price_before_load_is_shed():
    wind = Offers(np.zeros(1, int), np.array([2.0 * (np.arange(48) % 24 < 6)]), np.array([-27.0]))
    reserve = ReserveSteps(np.array([0.02, 0.03]), np.array([900.0, 100.0]))
    schedule = dispatch(replace(system_of(peak_of([18]), [1.56], [20]), offers=wind, reserve=reserve))
    assert schedule.energy_price[0, [3, 12, 18]] == approx([-27, 20, 20 + 100])
    assert not schedule.levels["shed"].any()


def random_system(seed, hours=96):
    random, region = np.random.default_rng(seed), np.arange(2)
    daily = 1 + 0.4 * np.sin(np.arange(hours) * 2 * np.pi / 24 + random.uniform(0, 6, (2, 1)))
    system = system_of(
        daily[0],
        random.uniform(0.3, 0.6, 6),
        random.uniform(15, 80, 6),
        min_share=random.uniform(0.2, 0.7, 6),
        start_cost=random.uniform(0, 40, 6),
        min_up_hours=random.integers(1, 20, 6),
        min_down_hours=random.integers(1, 20, 6),
    )
    return replace(
        system,
        load_gw=daily * random.uniform(0.8, 1.2, (2, hours)),
        month_of=np.arange(hours) // 48,
        groups=replace(system.groups, region=np.arange(6) % 2),
        offers=Offers(region, random.uniform(0, 1, (2, hours)) ** 3, np.array([-20.0, 0])),
        reservoirs=reservoir(hours, [3, 6]),
        stores=Stores(
            region, np.full((2, hours), 0.2), np.array([0.4, 2]), np.array([0.85, 0.7]), region + 9
        ),
        links=Links(region, region[::-1], np.full((2, hours), 0.2), 0.02, 3),
        reserve=ReserveSteps(np.array([0.03]), np.array([300.0])),
    )


@pytest.fixture(scope="module", params=range(4))
def solved(request):
    system = random_system(request.param)
    return system, dispatch(system)


def test_energy_balances_in_each_region_and_hour(solved):
    system, schedule = solved
    levels = schedule.levels
    supply_gw = members(system.groups.region, 2).T @ group_output_gw(system, schedule)
    supply_gw += levels["offer"] + levels["discharge"] - levels["charge"] + levels["shed"] - levels["spill"]
    supply_gw += 0.98 * levels["flow"][::-1] - levels["flow"]
    supply_gw[0] += levels["hydro"][0]
    assert supply_gw == approx(system.load_gw, abs=1e-6)


def test_storage_makes_no_energy_and_keeps_its_charge_from_window_to_window(solved):
    system, schedule = solved
    levels, stores = schedule.levels, system.stores
    change_gwh = stores.efficiency[:, None] * levels["charge"] - levels["discharge"]
    assert levels["stored"] == approx(
        schedule.first.stored_gwh[:, None] + change_gwh.cumsum(axis=1), abs=1e-6
    )
    assert levels["stored"].min() > -1e-7 and levels["charge"].sum() > 1
    assert (levels["stored"] < stores.energy_gwh[:, None] + 1e-7).all()


def test_minimum_times_and_monthly_water_hold_across_windows(solved):
    system, schedule = solved
    groups, committed_gw = system.groups, schedule.levels["committed"]
    change_gw = np.diff(committed_gw, prepend=schedule.first.committed_gw[:, -1:])
    assert abs(change_gw).sum() > 1
    for group, change in enumerate(change_gw):
        started = pd.Series(change.clip(min=0)).rolling(groups.min_up_hours[group], min_periods=1).sum()
        stopped = pd.Series(-change.clip(max=0)).rolling(groups.min_down_hours[group], min_periods=1).sum()
        assert (started <= committed_gw[group] + 1e-6).all()
        assert (stopped <= groups.available_gw[group] - committed_gw[group] + 1e-6).all()
    used_gwh = schedule.levels["hydro"].reshape(2, 48).sum(axis=1)
    assert (used_gwh <= np.array([3, 6]) + 1e-6).all() and used_gwh.sum() > 8


@pytest.fixture(scope="module")
def rts(reference):
    folder = reference / "unit_commitment"
    units, hours = pd.read_csv(folder / "units.csv"), pd.read_csv(folder / "hourly.csv")
    load_mw = hours.filter(like="load_").sum(axis=1) - hours.hydro_mw - hours.rooftop_solar_mw
    size_mw = units.max_mw.to_numpy()
    system = system_of(
        load_mw / 1000,
        size_mw / 1000,
        0 * size_mw,
        min_share=units.min_mw / size_mw,
        start_cost=units.start_usd / size_mw,
        stop_cost=units.stop_usd / size_mw,
        min_up_hours=np.ceil(units.min_up_hours).clip(upper=24).astype(int),
        min_down_hours=np.ceil(units.min_down_hours).clip(upper=24).astype(int),
    )
    edges_mw = units[["min_mw", "step1_to_mw", "step2_to_mw", "step3_to_mw"]].to_numpy()
    groups = replace(
        system.groups,
        committed_cost=np.outer(units.cost_at_min_usd_per_hour / size_mw, np.ones(len(hours))),
        segment_group=np.arange(len(units)).repeat(3),
        segment_share=(np.diff(edges_mw) / size_mw[:, None]).ravel(),
        segment_offer=np.outer(units.filter(like="usd_per_mwh").to_numpy().ravel(), np.ones(len(hours))),
    )
    free = Offers(np.zeros(1, int), np.array([hours.solar_mw + hours.wind_mw]) / 1000, np.zeros(1))
    published = pd.read_csv(folder / "expected.csv", index_col="metric").one_node.total_cost_usd
    return replace(system, groups=groups, offers=free), published, folder


def offered_cost(system, schedule):
    """The thermal plants' cost at their offers, in $."""
    groups, levels = system.groups, schedule.levels
    running = (groups.committed_cost * levels["committed"]).sum() + (
        groups.segment_offer * levels["segment"]
    ).sum()
    return 1000 * float(running + start_and_stop_cost(system, schedule).sum())


def test_the_published_commitment_of_rts_gmlc_has_its_published_cost_and_prices(rts):
    system, published_usd, folder = rts
    is_on = pd.read_csv(folder / "commitment_one_node.csv", index_col=0).to_numpy().T
    on_gw, no_time = is_on * system.groups.available_gw, 0 * system.groups.min_up_hours
    fixed = replace(
        system.groups,
        available_gw=on_gw,
        least_committed_gw=on_gw,
        min_up_hours=no_time,
        min_down_hours=no_time,
    )
    system = replace(system, groups=fixed)
    schedule = dispatch(system)
    assert offered_cost(system, schedule) == approx(published_usd, abs=1)
    prices = pd.read_csv(folder / "expected_hourly.csv").one_node_price.to_numpy()
    assert schedule.energy_price[0] == approx(prices, abs=0.02)


def test_our_own_commitment_of_rts_gmlc_costs_within_1_percent_of_the_published(rts):
    system, published_usd, _ = rts
    schedule = dispatch(system)
    assert offered_cost(system, schedule) == approx(published_usd, rel=0.01)
    assert not schedule.levels["shed"].any()
