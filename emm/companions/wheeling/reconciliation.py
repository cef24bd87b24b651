"""Multipliers that make a utility's revenue without the wheel meet its costs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emm.arrays import HOURS_PER_YEAR
from emm.companions.wheeling.conditions import Conditions
from emm.companions.wheeling.dispatch import Dispatch
from emm.companions.wheeling.study import WheelingStudy
from emm.companions.wheeling.tables import PARTIES_SERVED
from emm.errors import Fault, InputError


@dataclass(frozen=True, eq=False, kw_only=True)
class Reconciliation:
    """An entity or line that is not reconciled has a multiplier of 0."""

    generation: np.ndarray  # by entity
    parties_served: np.ndarray  # how many of the seller and the buyer it must serve
    is_decomposed: np.ndarray
    lines: np.ndarray  # by line
    table: pd.DataFrame

    def gamma(self, dispatch: Dispatch) -> np.ndarray:
        """`γ + m |γ|`"""
        return dispatch.gamma + self.generation * np.abs(dispatch.gamma)

    def line_price(self, dispatch: Dispatch) -> np.ndarray:
        """A price per MW of forward flow, so the adjustment takes the flow's sign."""
        return dispatch.line_price + self.lines * np.abs(dispatch.line_price) * np.sign(dispatch.flow_mw)

    def rate_components(self, dispatch: Dispatch, line_entity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By line, and the generation component by entity. Only a decomposed rate adjusts each line alone."""
        ideal = dispatch.ideal_rate
        whole = np.bincount(line_entity, ideal, len(self.generation))
        sign = np.sign(np.where(self.is_decomposed[line_entity], ideal, whole[line_entity]))
        for_generation = self.parties_served * self.generation * np.abs(dispatch.gamma)
        return ideal + self.lines * sign * ideal, for_generation


class _Year:
    """The dispatches without the wheel. Arrays are by scenario, and then by entity, bus or line."""

    def __init__(self, scenarios: Sequence[Conditions], without: Sequence[Dispatch]) -> None:
        self.hours = HOURS_PER_YEAR * np.array([conditions.probability for conditions in scenarios])
        self.gamma = np.array([each.gamma for each in without])
        self.generation_mw = np.array([each.generation_mw for each in without])
        self.loss_mw = np.array([each.loss_mw for each in without])
        self.line_usd_per_hour = np.array([each.line_price * each.flow_mw for each in without])
        self.margin_usd_per_hour = np.array(
            [each.price * each.generation_mw - each.generation_cost for each in without]
        )

    def ideal_usd(
        self, entity: int, buses: np.ndarray, lines: np.ndarray, generation_multiplier: float
    ) -> float:
        """What these buses and lines leave for capital, before their own multiplier:

        Σ (spot price × output − fuel) + Σ (π z − (γ + m_g |γ|) × loss)
        """
        gamma, loss_mw = self.gamma[:, entity], self.loss_mw[:, lines].sum(axis=1)
        at_buses = (self.hours @ self.margin_usd_per_hour)[buses].sum()
        on_lines = self.hours @ self.line_usd_per_hour[:, lines].sum(axis=1)
        return at_buses + on_lines - self.hours @ ((gamma + generation_multiplier * np.abs(gamma)) * loss_mw)

    def usd_per_multiplier(self, entity: int, buses: np.ndarray, lines: np.ndarray) -> float:
        """What a multiplier of 1 adds: `Σ |π z|`, and with generation `Σ |γ| × (output − loss)`."""
        usd = self.hours @ np.abs(self.line_usd_per_hour[:, lines]).sum(axis=1)
        if buses.any():
            net_mw = self.generation_mw[:, buses].sum(axis=1) - self.loss_mw[:, lines].sum(axis=1)
            usd += self.hours @ (np.abs(self.gamma[:, entity]) * net_mw)
        return usd


def reconcile(
    study: WheelingStudy, scenarios: Sequence[Conditions], without: Sequence[Dispatch]
) -> Reconciliation:
    """`multiplier = (capital − ideal revenue) / revenue per unit of multiplier`, for each part."""
    year, count, line_names = (
        _Year(scenarios, without),
        len(study.entities),
        study.frames["lines"].line.to_numpy(),
    )
    generation, served, is_decomposed = np.zeros(count), np.zeros(count), np.zeros(count, bool)
    by_line, rows = np.zeros(len(line_names)), []
    capital = study.frames["capital"].merge(study.frames["utilities"][["utility", "option", "obligation"]])
    for row in capital.sort_values("part").itertuples():  # generation first, as it prices the losses
        entity = study.entities.index(row.utility)
        served[entity], is_decomposed[entity] = PARTIES_SERVED[row.obligation], row.option == "decomposed"
        buses = (study.bus_entity == entity) & (row.part in ("whole", "generation"))
        lines = (
            line_names == row.line if row.line else (study.line_entity == entity) & (row.part != "generation")
        )
        ideal_usd = year.ideal_usd(entity, buses, lines, generation[entity])
        usd_per_multiplier = year.usd_per_multiplier(entity, buses, lines)
        multiplier = row.multiplier
        if np.isnan(multiplier):
            if usd_per_multiplier < 1:
                cause = "this part earns nothing at spot prices, so no multiplier can recover its capital"
                raise InputError(Fault(study.files["capital"], cause, row.row))
            multiplier = (row.usd_per_year - ideal_usd) / usd_per_multiplier
        by_line[lines] = multiplier
        if buses.any():
            generation[entity] = multiplier
        reconciled_usd = ideal_usd + multiplier * usd_per_multiplier
        rows.append((row.utility, row.part, row.line, multiplier, ideal_usd, reconciled_usd))
    columns = ["utility", "part", "line", "multiplier", "ideal_usd_per_year", "reconciled_usd_per_year"]
    return Reconciliation(
        generation=generation,
        parties_served=served,
        is_decomposed=is_decomposed,
        lines=by_line,
        table=pd.DataFrame(rows, columns=columns),
    )
