"""The planning LP (ECP) as a Pyomo model.

Energy is in TWh, capacity in GW and money in million $ a year, so costs are $/MWh and $/kW-year as they
stand. Every number that changes is a mutable parameter. Each coefficient and bound is a constant times at
most one parameter, which lets `compiled.py` refill the matrix without Pyomo. For the same reason, the
slices of a season all have the same equations, and the slice is the last index wherever there is one.

Indices are r for region, t for technology, s for slice, z for season and k for segment or market.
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
    repowerable: list[Plant]
    piped: list[str]  # technologies whose additions follow a pipeline
    hydro: list[Plant]
    storage: dict[Plant, float]  # round-trip efficiency
    corridor_of: dict[Tie, int]
    market_of: dict[str, int]
    renewable: set[str]
    segments: int
    tie_loss: float


def build_model(structure: Structure) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("planning")
    for name, items, size in (
        ("regions", structure.regions, 1),
        ("slices", range(len(structure.season_of_slice)), 1),
        ("seasons", sorted(set(structure.season_of_slice)), 1),
        ("segments", range(structure.segments), 1),
        ("steps", structure.steps, 3),
        ("buildable", structure.buildable, 2),
        ("new_thermal", structure.new_thermal, 2),
        ("new_must_take", structure.new_must_take, 2),
        ("retirable", structure.retirable, 2),
        ("repowerable", structure.repowerable, 2),
        ("piped", structure.piped, 1),
        ("hydro", structure.hydro, 2),
        ("storage", structure.storage, 2),
        ("ties", structure.corridor_of, 2),
        ("corridors", sorted(set(structure.corridor_of.values())), 1),
        ("markets", sorted(set(structure.market_of.values())), 1),
    ):
        model.add_component(name, pyo.Set(initialize=list(items), dimen=size))
    blocks = (capacity, sites, thermal, reservoirs, stores, trade, energy, reserve, standard)
    for fill in blocks:
        model.add_component(fill.__name__, block := pyo.Block())
        fill(block, model, structure)
    model.cost = pyo.Objective(expr=sum(model.component(fill.__name__).cost for fill in blocks))
    return model


def capacity(block: Any, model: Any, structure: Structure) -> None:
    """Builds at their annual cost; retirements save what the plant loses."""
    block.least_build_gw, block.most_build_gw, block.annual_cost = (_data(model.buildable) for _ in range(3))
    block.most_retire_gw, block.retirement_saving = _data(model.retirable), _data(model.retirable)
    block.build = pyo.Var(
        model.buildable, bounds=lambda _, *p: (block.least_build_gw[p], block.most_build_gw[p])
    )
    block.retire = _up_to(block.most_retire_gw)
    block.cost = _priced(block.build, block.annual_cost) - _priced(block.retire, block.retirement_saving)


def sites(block: Any, model: Any, structure: Structure) -> None:
    """Part of a build can repower retired plant, for less. The rest stays within the developers' pipeline."""
    block.vacant_gw, block.saving = _data(model.repowerable), _data(model.repowerable)
    block.least_gw, block.most_gw = _data(model.piped), _data(model.piped)
    block.repower, build = _up_to(block.vacant_gw), model.capacity.build

    @block.Constraint(model.repowerable)
    def within_build(_: Any, r: str, t: str) -> Any:
        return block.repower[r, t] - build[r, t] <= 0

    @block.Constraint(model.piped)
    def pipeline(_: Any, t: str) -> Any:
        built = sum(build[r, t] for r in model.regions if (r, t) in build)
        repowered = sum(block.repower[r, t] for r in model.regions if (r, t) in block.repower)
        return (block.least_gw[t], built - repowered, block.most_gw[t])

    block.cost = -_priced(block.repower, block.saving)


def thermal(block: Any, model: Any, structure: Structure) -> None:
    """Standing steps run up to their limit, and new plant up to `availability × build`, at their offers."""
    block.step_twh, block.step_cost = _data(model.steps * model.slices), _data(model.steps * model.seasons)
    block.twh_per_gw = _data(model.new_thermal * model.slices)
    block.new_cost = _data(model.new_thermal * model.seasons)
    block.output = _up_to(block.step_twh)
    block.new_output = pyo.Var(model.new_thermal * model.slices, bounds=(0, None))

    @block.Constraint(model.new_thermal * model.slices)
    def within_build(_: Any, r: str, t: str, s: int) -> Any:
        return block.new_output[r, t, s] - block.twh_per_gw[r, t, s] * model.capacity.build[r, t] <= 0

    standing_cost = _priced_by_season(block.output, block.step_cost, structure)
    block.cost = standing_cost + _priced_by_season(block.new_output, block.new_cost, structure)


def reservoirs(block: Any, model: Any, structure: Structure) -> None:
    """Hydro output beyond the run of the river stays within each season's water."""
    block.slice_twh, block.season_twh, block.running_cost = (
        _data(model.hydro * model.slices),
        _data(model.hydro * model.seasons),
        _data(model.hydro),
    )
    block.output = _up_to(block.slice_twh)
    block.water = pyo.Constraint(
        model.hydro * model.seasons,
        rule=lambda _, r, t, z: _in_season(block.output, (r, t), z, structure) <= block.season_twh[r, t, z],
    )
    block.cost = _priced_by_slice(block.output, block.running_cost)


def stores(block: Any, model: Any, structure: Structure) -> None:
    """Storage gives back what it took in the same season, less losses, and at most its duration a day."""
    block.slice_twh, block.slice_twh_per_gw = (
        _data(model.storage * model.slices),
        _data(model.storage * model.slices),
    )
    block.season_twh, block.season_twh_per_gw = (
        _data(model.storage * model.seasons),
        _data(model.storage * model.seasons),
    )
    block.running_cost = _data(model.storage)
    block.charge = pyo.Var(model.storage * model.slices, bounds=(0, None))
    block.discharge = pyo.Var(model.storage * model.slices, bounds=(0, None))

    def built(plant: Plant, per_gw: Any) -> Any:
        return per_gw * model.capacity.build[plant] if plant in model.buildable else 0

    @block.Constraint(model.storage * model.slices)
    def power(_: Any, r: str, t: str, s: int) -> Any:
        moved = block.charge[r, t, s] + block.discharge[r, t, s]
        return moved - built((r, t), block.slice_twh_per_gw[r, t, s]) <= block.slice_twh[r, t, s]

    @block.Constraint(model.storage * model.seasons)
    def duration(_: Any, r: str, t: str, z: int) -> Any:
        given_back = _in_season(block.discharge, (r, t), z, structure)
        return given_back - built((r, t), block.season_twh_per_gw[r, t, z]) <= block.season_twh[r, t, z]

    @block.Constraint(model.storage * model.seasons)
    def losses(_: Any, r: str, t: str, z: int) -> Any:
        taken = _in_season(block.charge, (r, t), z, structure)
        return _in_season(block.discharge, (r, t), z, structure) - structure.storage[r, t] * taken == 0

    block.cost = _priced_by_slice(block.discharge, block.running_cost)


def trade(block: Any, model: Any, structure: Structure) -> None:
    """Energy and firm trade each fit in a corridor. Its size is a multiple of the base year's limits."""
    block.size, block.most_growth, block.growth_cost = (_data(model.corridors) for _ in range(3))
    block.size_per_twh, block.most_twh = _data(model.ties * model.slices), _data(model.ties * model.slices)
    block.size_per_gw, block.most_firm_gw = (
        _data(model.ties * model.seasons),
        _data(model.ties * model.seasons),
    )
    block.hurdle, block.firm_fee = _data(model.ties), _data(model.ties)
    block.growth, block.flow, block.firm = (
        _up_to(block.most_growth),
        _up_to(block.most_twh),
        _up_to(block.most_firm_gw),
    )
    ties_in = defaultdict(list)
    for tie, corridor in structure.corridor_of.items():
        ties_in[corridor].append(tie)

    def fits(sent: Any, size_per_unit: Any) -> Callable[..., Any]:
        return lambda _, c, when: (
            sum(size_per_unit[*tie, when] * sent[*tie, when] for tie in ties_in[c]) - block.growth[c]
            <= block.size[c]
        )

    block.flow_limit = pyo.Constraint(
        model.corridors * model.slices, rule=fits(block.flow, block.size_per_twh)
    )
    block.firm_limit = pyo.Constraint(
        model.corridors * model.seasons, rule=fits(block.firm, block.size_per_gw)
    )
    fees = _priced_by_slice(block.flow, block.hurdle) + _priced_by_slice(block.firm, block.firm_fee)
    block.cost = fees + _priced(block.growth, block.growth_cost)


def energy(block: Any, model: Any, structure: Structure) -> None:
    """Supply meets load, net of standing must-take output. The dual is the energy price."""
    block.net_load_twh, block.shed_cost = _data(model.regions * model.slices), _data(model.regions)
    block.twh_per_gw = _data(model.new_must_take * model.slices)
    block.spill = pyo.Var(model.regions * model.slices, bounds=(0, None))
    block.shed = pyo.Var(model.regions * model.slices, bounds=(0, None))
    terms: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for output in (
        model.thermal.output,
        model.thermal.new_output,
        model.reservoirs.output,
        model.stores.discharge,
        block.shed,
    ):
        for index, twh in output.items():
            terms[index[0], index[-1]].append(twh)
    for use in (model.stores.charge, model.trade.flow, block.spill):
        for index, twh in use.items():
            terms[index[0], index[-1]].append(-twh)
    for (_, r, s), twh in model.trade.flow.items():
        terms[r, s].append((1 - structure.tie_loss) * twh)
    for (r, t, s), twh_per_gw in block.twh_per_gw.items():
        terms[r, s].append(twh_per_gw * model.capacity.build[r, t])
    block.balance = pyo.Constraint(
        model.regions * model.slices, rule=lambda _, r, s: sum(terms[r, s]) == block.net_load_twh[r, s]
    )
    block.cost = _priced_by_slice(block.shed, block.shed_cost)


def reserve(block: Any, model: Any, structure: Structure) -> None:
    """The reserve row (EMUE): `VOLL × Σ hours × MUE ≤ A × ADJ`.

    Each season's firm capacity falls `short` of a safe level, along segments of rising slope.
    """
    block.build_credit, block.retire_credit = (
        _data(model.buildable * model.seasons),
        _data(model.retirable * model.seasons),
    )
    block.import_credit, block.safe_gw = (
        _data(model.regions * model.seasons),
        _data(model.regions * model.seasons),
    )
    block.width_gw, block.slope, block.unserved_cost = (
        _data(model.regions * model.seasons * model.segments) for _ in range(3)
    )
    block.target, block.penalty = _data(model.regions), _data(model.regions)
    block.short = _up_to(block.width_gw)
    block.excess = pyo.Var(model.regions, bounds=(0, None))  # lead times can put the target out of reach
    terms: dict[tuple[str, int], list[Any]] = defaultdict(list)
    for (r, t, z), credit in block.build_credit.items():
        terms[r, z].append(credit * model.capacity.build[r, t])
    for (r, t, z), credit in block.retire_credit.items():
        terms[r, z].append(-credit * model.capacity.retire[r, t])
    for (seller, buyer, z), gw in model.trade.firm.items():
        terms[seller, z].append(-gw)
        terms[buyer, z].append(block.import_credit[buyer, z] * gw)
    for (r, z, _), gw in block.short.items():
        terms[r, z].append(gw)
    block.firm = pyo.Constraint(
        model.regions * model.seasons, rule=lambda _, r, z: sum(terms[r, z]) >= block.safe_gw[r, z]
    )

    @block.Constraint(model.regions)
    def row(_: Any, r: str) -> Any:
        left = sum(block.slope[r, z, k] * block.short[r, z, k] for z in model.seasons for k in model.segments)
        return left - block.excess[r] <= block.target[r]

    block.cost = _priced(block.short, block.unserved_cost) + _priced(block.excess, block.penalty)


def standard(block: Any, model: Any, structure: Structure) -> None:
    """Each market has its renewable credits, or pays for what is missing. The dual is the credit price."""
    block.missing_twh, block.payment = _data(model.markets), _data(model.markets)
    block.twh_per_gw = _data(model.new_must_take)
    block.shortfall = pyo.Var(model.markets, bounds=(0, None))
    terms: dict[int, list[Any]] = defaultdict(list)
    for plant, twh_per_gw in block.twh_per_gw.items():
        terms[structure.market_of[plant[0]]].append(twh_per_gw * model.capacity.build[plant])
    for output in (model.thermal.output, model.thermal.new_output):
        for index, twh in output.items():
            if index[1] in structure.renewable:
                terms[structure.market_of[index[0]]].append(twh)
    for (r, _), twh in model.energy.spill.items():
        terms[structure.market_of[r]].append(-twh)
    # Where power is being spilt, losses in a store or on a tie are only another way to spill it.
    block.wasted_share = _data(model.regions * model.slices)
    for (r, t, s), twh in model.stores.discharge.items():
        terms[structure.market_of[r]].append(
            -(1 / structure.storage[r, t] - 1) * block.wasted_share[r, s] * twh
        )
    for (_, r, s), twh in model.trade.flow.items():
        terms[structure.market_of[r]].append(-structure.tie_loss * block.wasted_share[r, s] * twh)
    block.credits = pyo.Constraint(
        model.markets, rule=lambda _, k: sum(terms[k]) + block.shortfall[k] >= block.missing_twh[k]
    )
    block.cost = _priced(block.shortfall, block.payment)


def _data(index: Any) -> Any:
    return pyo.Param(index, mutable=True, initialize=1.0, within=pyo.Any)


def _up_to(limit: Any) -> Any:
    return pyo.Var(limit.index_set(), bounds=lambda _, *index: (0, limit[index]))


def _priced(amount: Any, price: Any) -> Any:
    return sum(price[index] * variable for index, variable in amount.items())


def _priced_by_slice(amount: Any, price: Any) -> Any:
    """The price has every index of the amount but the last."""
    return sum(price[index[:-1]] * variable for index, variable in amount.items())


def _priced_by_season(amount: Any, price: Any, structure: Structure) -> Any:
    """The price has the season where the amount has the slice."""
    prices, season = dict(price.items()), structure.season_of_slice
    return sum(prices[*index[:-1], season[index[-1]]] * variable for index, variable in amount.items())


def _in_season(amount: Any, plant: Plant, season: int, structure: Structure) -> Any:
    return sum(amount[*plant, s] for s, z in enumerate(structure.season_of_slice) if z == season)
