"""The planning LP (ECP) as a Pyomo model.

Energy is in TWh, capacity in GW and money in million $ a year, so costs are $/MWh and $/kW-year as they
stand. Every number that changes is a mutable parameter. Each coefficient and bound is a constant times at
most one parameter, which lets `compiled.py` refill the matrix without Pyomo.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyomo.core as pyo  # `pyomo.environ` would also load every solver plug-in

Plant = tuple[str, str]  # region, technology
Tie = tuple[str, str]  # from, to


@dataclass(frozen=True)
class Structure:
    """What is the same in every year."""

    regions: list[str]
    season_of_slice: list[int]
    steps: list[tuple[str, str, int]]
    buildable: list[Plant]
    new_thermal: list[Plant]
    new_must_take: list[Plant]
    retirable: list[Plant]
    hydro: list[Plant]
    storage: dict[Plant, float]  # round-trip efficiency
    corridor_of: dict[Tie, int]
    market_of: dict[str, int]
    renewable: set[str]
    segments: int
    tie_loss: float


def build_model(given: Structure) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("planning")
    for name, items, size in (
        ("regions", given.regions, 1),
        ("slices", range(len(given.season_of_slice)), 1),
        ("seasons", sorted(set(given.season_of_slice)), 1),
        ("segments", range(given.segments), 1),
        ("steps", given.steps, 3),
        ("buildable", given.buildable, 2),
        ("new_thermal", given.new_thermal, 2),
        ("new_must_take", given.new_must_take, 2),
        ("retirable", given.retirable, 2),
        ("hydro", given.hydro, 2),
        ("storage", given.storage, 2),
        ("ties", given.corridor_of, 2),
        ("corridors", sorted(set(given.corridor_of.values())), 1),
        ("markets", sorted(set(given.market_of.values())), 1),
    ):
        model.add_component(name, pyo.Set(initialize=list(items), dimen=size))
    blocks = (capacity, thermal, reservoirs, stores, trade, energy, reserve, standard)
    for fill in blocks:
        model.add_component(fill.__name__, block := pyo.Block())
        fill(block, model, given)
    model.cost = pyo.Objective(expr=sum(model.component(fill.__name__).cost for fill in blocks))
    return model


def capacity(b: Any, m: Any, given: Structure) -> None:
    """Builds at their annual cost; retirements save what the plant loses."""
    b.least_build_gw, b.most_build_gw, b.annual_cost = (_data(m.buildable) for _ in range(3))
    b.most_retire_gw, b.retirement_saving = _data(m.retirable), _data(m.retirable)
    b.build = pyo.Var(m.buildable, bounds=lambda _, *p: (b.least_build_gw[p], b.most_build_gw[p]))
    b.retire = _up_to(b.most_retire_gw)
    b.cost = _priced(b.build, b.annual_cost) - _priced(b.retire, b.retirement_saving)


def thermal(b: Any, m: Any, given: Structure) -> None:
    """Standing steps run up to their limit, and new plant up to `availability × build`."""
    b.step_twh, b.step_cost = _data(m.steps * m.slices), _data(m.steps)
    b.twh_per_gw, b.new_cost = _data(m.new_thermal * m.slices), _data(m.new_thermal)
    b.output = _up_to(b.step_twh)
    b.new_output = pyo.Var(m.new_thermal * m.slices, bounds=(0, None))
    b.within_build = pyo.Constraint(
        m.new_thermal * m.slices,
        rule=lambda _, r, t, s: b.new_output[r, t, s] - b.twh_per_gw[r, t, s] * m.capacity.build[r, t] <= 0,
    )
    b.cost = _priced_by_slice(b.output, b.step_cost) + _priced_by_slice(b.new_output, b.new_cost)


def reservoirs(b: Any, m: Any, given: Structure) -> None:
    """Hydro output beyond the run of the river stays within each season's water."""
    b.slice_twh, b.season_twh, b.running_cost = (
        _data(m.hydro * m.slices),
        _data(m.hydro * m.seasons),
        _data(m.hydro),
    )
    b.output = _up_to(b.slice_twh)
    b.water = pyo.Constraint(
        m.hydro * m.seasons,
        rule=lambda _, r, t, z: _in_season(b.output, (r, t), z, given) <= b.season_twh[r, t, z],
    )
    b.cost = _priced_by_slice(b.output, b.running_cost)


def stores(b: Any, m: Any, given: Structure) -> None:
    """Storage gives back what it took in the same season, less losses, and at most its duration a day."""
    b.slice_twh, b.slice_twh_per_gw = _data(m.storage * m.slices), _data(m.storage * m.slices)
    b.season_twh, b.season_twh_per_gw = _data(m.storage * m.seasons), _data(m.storage * m.seasons)
    b.running_cost = _data(m.storage)
    b.charge = pyo.Var(m.storage * m.slices, bounds=(0, None))
    b.discharge = pyo.Var(m.storage * m.slices, bounds=(0, None))

    def built(plant: Plant, per_gw: Any) -> Any:
        return per_gw * m.capacity.build[plant] if plant in m.buildable else 0

    @b.Constraint(m.storage * m.slices)
    def power(_: Any, r: str, t: str, s: int) -> Any:
        moved = b.charge[r, t, s] + b.discharge[r, t, s]
        return moved - built((r, t), b.slice_twh_per_gw[r, t, s]) <= b.slice_twh[r, t, s]

    @b.Constraint(m.storage * m.seasons)
    def duration(_: Any, r: str, t: str, z: int) -> Any:
        given_back = _in_season(b.discharge, (r, t), z, given)
        return given_back - built((r, t), b.season_twh_per_gw[r, t, z]) <= b.season_twh[r, t, z]

    @b.Constraint(m.storage * m.seasons)
    def losses(_: Any, r: str, t: str, z: int) -> Any:
        taken = _in_season(b.charge, (r, t), z, given)
        return _in_season(b.discharge, (r, t), z, given) - given.storage[r, t] * taken == 0

    b.cost = _priced_by_slice(b.discharge, b.running_cost)


def trade(b: Any, m: Any, given: Structure) -> None:
    """Energy and firm trade each fit in a corridor. Its size is a multiple of the base year's limits."""
    b.size, b.most_growth, b.growth_cost = (_data(m.corridors) for _ in range(3))
    b.size_per_twh, b.most_twh = _data(m.ties * m.slices), _data(m.ties * m.slices)
    b.size_per_gw, b.most_firm_gw = _data(m.ties * m.seasons), _data(m.ties * m.seasons)
    b.hurdle, b.firm_fee = _data(m.ties), _data(m.ties)
    b.growth, b.flow, b.firm = _up_to(b.most_growth), _up_to(b.most_twh), _up_to(b.most_firm_gw)
    ties_in = defaultdict(list)
    for tie, corridor in given.corridor_of.items():
        ties_in[corridor].append(tie)

    def fits(sent: Any, size_per_unit: Any) -> Callable[..., Any]:
        return lambda _, c, when: (
            sum(size_per_unit[*tie, when] * sent[*tie, when] for tie in ties_in[c]) - b.growth[c] <= b.size[c]
        )

    b.flow_limit = pyo.Constraint(m.corridors * m.slices, rule=fits(b.flow, b.size_per_twh))
    b.firm_limit = pyo.Constraint(m.corridors * m.seasons, rule=fits(b.firm, b.size_per_gw))
    fees = _priced_by_slice(b.flow, b.hurdle) + _priced_by_slice(b.firm, b.firm_fee)
    b.cost = fees + _priced(b.growth, b.growth_cost)


def energy(b: Any, m: Any, given: Structure) -> None:
    """Supply meets load, net of standing must-take output. The dual is the energy price."""
    b.net_load_twh, b.shed_cost = _data(m.regions * m.slices), _data(m.regions)
    b.twh_per_gw = _data(m.new_must_take * m.slices)
    b.spill = pyo.Var(m.regions * m.slices, bounds=(0, None))
    b.shed = pyo.Var(m.regions * m.slices, bounds=(0, None))
    terms: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for output in (m.thermal.output, m.thermal.new_output, m.reservoirs.output, m.stores.discharge, b.shed):
        for index, twh in output.items():
            terms[index[0], index[-1]].append(twh)
    for use in (m.stores.charge, m.trade.flow, b.spill):
        for index, twh in use.items():
            terms[index[0], index[-1]].append(-twh)
    for (_, r, s), twh in m.trade.flow.items():
        terms[r, s].append((1 - given.tie_loss) * twh)
    for (r, t, s), twh_per_gw in b.twh_per_gw.items():
        terms[r, s].append(twh_per_gw * m.capacity.build[r, t])
    b.balance = pyo.Constraint(
        m.regions * m.slices, rule=lambda _, r, s: sum(terms[r, s]) == b.net_load_twh[r, s]
    )
    b.cost = _priced_by_slice(b.shed, b.shed_cost)


def reserve(b: Any, m: Any, given: Structure) -> None:
    """The reserve row (EMUE): `VOLL × Σ hours × MUE ≤ A × ADJ`.

    Each season's firm capacity falls `short` of a safe level, along segments of rising slope.
    """
    b.build_credit, b.retire_credit = _data(m.buildable * m.seasons), _data(m.retirable * m.seasons)
    b.import_credit, b.safe_gw = _data(m.regions * m.seasons), _data(m.regions * m.seasons)
    b.width_gw, b.slope, b.unserved_cost = (_data(m.regions * m.seasons * m.segments) for _ in range(3))
    b.target, b.penalty = _data(m.regions), _data(m.regions)
    b.short = _up_to(b.width_gw)
    b.excess = pyo.Var(m.regions, bounds=(0, None))  # lead times can put the target out of reach
    terms: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for (r, t, z), credit in b.build_credit.items():
        terms[r, z].append(credit * m.capacity.build[r, t])
    for (r, t, z), credit in b.retire_credit.items():
        terms[r, z].append(-credit * m.capacity.retire[r, t])
    for (seller, buyer, z), gw in m.trade.firm.items():
        terms[seller, z].append(-gw)
        terms[buyer, z].append(b.import_credit[buyer, z] * gw)
    for (r, z, _), gw in b.short.items():
        terms[r, z].append(gw)
    b.firm = pyo.Constraint(m.regions * m.seasons, rule=lambda _, r, z: sum(terms[r, z]) >= b.safe_gw[r, z])

    @b.Constraint(m.regions)
    def row(_: Any, r: str) -> Any:
        left = sum(b.slope[r, z, k] * b.short[r, z, k] for z in m.seasons for k in m.segments)
        return left - b.excess[r] <= b.target[r]

    b.cost = _priced(b.short, b.unserved_cost) + _priced(b.excess, b.penalty)


def standard(b: Any, m: Any, given: Structure) -> None:
    """Each market has its renewable credits, or pays for what is missing. The dual is the credit price."""
    b.missing_twh, b.payment = _data(m.markets), _data(m.markets)
    b.twh_per_gw = _data(m.new_must_take)
    b.shortfall = pyo.Var(m.markets, bounds=(0, None))
    terms: dict[int, list[Any]] = defaultdict(list)
    for plant, twh_per_gw in b.twh_per_gw.items():
        terms[given.market_of[plant[0]]].append(twh_per_gw * m.capacity.build[plant])
    for output in (m.thermal.output, m.thermal.new_output):
        for index, twh in output.items():
            if index[1] in given.renewable:
                terms[given.market_of[index[0]]].append(twh)
    for (r, _), twh in m.energy.spill.items():
        terms[given.market_of[r]].append(-twh)
    b.credits = pyo.Constraint(
        m.markets, rule=lambda _, k: sum(terms[k]) + b.shortfall[k] >= b.missing_twh[k]
    )
    b.cost = _priced(b.shortfall, b.payment)


def _data(index: Any) -> Any:
    return pyo.Param(index, mutable=True, initialize=1.0, within=pyo.Any)


def _up_to(limit: Any) -> Any:
    return pyo.Var(limit.index_set(), bounds=lambda _, *index: (0, limit[index]))


def _priced(amount: Any, price: Any) -> Any:
    return sum(price[index] * variable for index, variable in amount.items())


def _priced_by_slice(amount: Any, price: Any) -> Any:
    """The price has every index of the amount but the last."""
    return sum(price[index[:-1]] * variable for index, variable in amount.items())


def _in_season(amount: Any, plant: Plant, season: int, given: Structure) -> Any:
    return sum(amount[*plant, s] for s, z in enumerate(given.season_of_slice) if z == season)
