"""The planning LP of a run. Its shape is the same in every year, so each solve starts from the last basis."""

from dataclasses import replace

import numpy as np

from emm.projection.given.plants import Positions, where
from emm.projection.given.records import Given
from emm.projection.planning import reserve_row
from emm.projection.planning.compiled import CompiledModel
from emm.projection.planning.model import Structure, build_model
from emm.projection.points import Slices
from emm.projection.supply import Steps
from emm.solver import Solver


class PlanningProgram:
    def __init__(self, given: Given, steps: Steps, slices: Slices) -> None:
        regions, technologies, plants = given.regions.names, given.technologies, given.plants
        thermal = technologies.is_kind("thermal")
        self.buildable = where(plants.buildable)
        self.new_thermal = where(plants.buildable & thermal)
        self.new_must_take = where(plants.buildable & technologies.is_kind("variable", "steady", "hydro"))
        self.retirable = where((plants.base_gw * technologies.early_retirement_share > 0) & thermal)
        self.repowerable = where(plants.buildable & (given.new_plants.repower_cost_share < 1))
        self.piped = (given.new_plants.pipeline_share > 0) & plants.buildable.any(axis=0)  # by technology
        self.hydro = plants.positions(technologies.is_kind("hydro"))
        self.storage = plants.positions(technologies.is_kind("storage"))

        def named(at: Positions) -> list[tuple[str, str]]:
            return [(regions[region], technologies.names[kind]) for region, kind in zip(*at, strict=True)]

        efficiency = technologies.round_trip_efficiency[self.storage.technology]
        self.structure = Structure(
            regions=regions,
            season_of_slice=slices.season.tolist(),
            steps=[(*plant, step) for step, plant in enumerate(named(steps.plant))],
            buildable=named(self.buildable),
            new_thermal=named(self.new_thermal),
            new_must_take=named(self.new_must_take),
            retirable=named(self.retirable),
            repowerable=named(self.repowerable),
            piped=np.compress(self.piped, technologies.names).tolist(),
            hydro=named(self.hydro),
            storage=dict(zip(named(self.storage), efficiency.tolist(), strict=True)),
            corridor_of=dict(zip(given.ties.ends, given.ties.corridor_of.tolist(), strict=True)),
            market_of=dict(zip(regions, given.standards.market_of.tolist(), strict=True)),
            renewable=set(np.compress(technologies.renewable, technologies.names)),
            segments=reserve_row.SEGMENTS,
            tie_loss=given.settings.dispatch.tie_loss,
        )
        seasons, repeats = np.unique(slices.season, return_counts=True)
        one_slice_each = replace(self.structure, season_of_slice=seasons.tolist())
        self.compiled = CompiledModel(build_model(one_slice_each), repeats.tolist())
        self.solver = Solver(given.settings.solver)
