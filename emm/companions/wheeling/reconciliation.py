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


@dataclass(frozen=True, eq=False)
class Reconciliation:
    """An entity or line that is not reconciled has a multiplier of 0."""

    generation: np.ndarray  # by entity
    parties_served: np.ndarray
    is_decomposed: np.ndarray
    lines: np.ndarray  # by line
    table: pd.DataFrame

    def gamma(self, dispatch: Dispatch) -> np.ndarray:
        return dispatch.gamma + self.generation * np.abs(dispatch.gamma)

    def line_price(self, dispatch: Dispatch) -> np.ndarray:
        """A price per MW of forward flow, so the adjustment takes the flow's sign."""
        return dispatch.line_price + self.lines * np.abs(dispatch.line_price) * np.sign(dispatch.flow_mw)

    def rate_components(self, dispatch: Dispatch, line_entity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By line, and the generation component by entity. Only a decomposed rate adjusts each line alone."""
        ideal = dispatch.line_price * dispatch.wheel_flow
        whole = np.bincount(line_entity, ideal, len(self.generation))
        sign = np.sign(np.where(self.is_decomposed[line_entity], ideal, whole[line_entity]))
        return ideal + self.lines * sign * ideal, self.parties_served * self.generation * np.abs(
            dispatch.gamma
        )


def reconcile(
    study: WheelingStudy, scenarios: Sequence[Conditions], without: Sequence[Dispatch]
) -> Reconciliation:
    hours = HOURS_PER_YEAR * np.array([conditions.probability for conditions in scenarios])

    def each(name: str) -> np.ndarray:
        return np.array([getattr(dispatch, name) for dispatch in without])

    count, line_names = len(study.entities), study.frames["lines"].line.to_numpy()
    generation, served, is_decomposed = np.zeros(count), np.zeros(count), np.zeros(count, bool)
    by_line, rows = np.zeros(len(line_names)), []
    generation_mw, loss_mw, carried = (
        each("generation_mw"),
        each("loss_mw"),
        each("line_price") * each("flow_mw"),
    )
    earned = hours @ (each("price") * generation_mw - each("generation_cost"))  # by bus, beyond fuel
    capital = study.frames["capital"].merge(study.frames["utilities"][["utility", "option", "obligation"]])
    for row in capital.sort_values("part").itertuples():  # generation first, as it prices the losses
        k = study.entities.index(row.utility)
        served[k], is_decomposed[k] = PARTIES_SERVED[row.obligation], row.option == "decomposed"
        gamma = each("gamma")[:, k]
        buses = (study.bus_entity == k) & (row.part in ("whole", "generation"))
        lines = line_names == row.line if row.line else (study.line_entity == k) & (row.part != "generation")
        lost_mw = loss_mw[:, lines].sum(axis=1)
        loss_cost = hours @ ((gamma + generation[k] * np.abs(gamma)) * lost_mw)
        ideal = earned[buses].sum() + hours @ carried[:, lines].sum(axis=1) - loss_cost
        scaled = hours @ np.abs(carried[:, lines]).sum(axis=1)
        if buses.any():
            scaled += hours @ (np.abs(gamma) * (generation_mw[:, buses].sum(axis=1) - lost_mw))
        multiplier = row.multiplier
        if np.isnan(multiplier):
            if scaled < 1:
                cause = "this part earns nothing at spot prices, so no multiplier can recover its capital"
                raise InputError(Fault(study.files["capital"], cause, row.row))
            multiplier = (row.usd_per_year - ideal) / scaled
        generation[k], by_line[lines] = multiplier if buses.any() else generation[k], multiplier
        rows.append((row.utility, row.part, row.line, multiplier, ideal, ideal + multiplier * scaled))
    columns = ["utility", "part", "line", "multiplier", "ideal_usd_per_year", "reconciled_usd_per_year"]
    return Reconciliation(generation, served, is_decomposed, by_line, pd.DataFrame(rows, columns=columns))
