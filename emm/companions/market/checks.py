"""Rows of a market's tables that contradict themselves, each other or the rules."""

from collections.abc import Iterator

import pandas as pd

from emm.companions.market.tables import MarketSettings
from emm.errors import Fault
from emm.network.case import Case
from emm.reading.reader import fold
from emm.reading.table_set import row_faults


def row_and_rule_faults(case: Case, settings: MarketSettings, file: str) -> Iterator[Fault]:
    frames = case.frames

    def where(table: str, wrong: pd.Series, column: str | None, cause: str) -> Iterator[Fault]:
        return row_faults(case.files[table], frames[table][wrong], column, cause)

    if settings.reserve_clearing == "with_energy" and not case.reserves:
        yield Fault(file, "reserve_clearing: `with_energy` needs the table reserve_demand, from `emm ordc`")
    for name, value in (("reserve_clearing", "with_energy"), ("deviations", "awarded_reserve")):
        if getattr(settings, name) == value and not settings.markets.reserves:
            yield Fault(file, f"{name}: `{value}` needs markets.reserves")
    for table in ("surprises", "signed_contracts"):
        yield from where(
            table, frames[table].last_hour < frames[table].first_hour, "last_hour", "is before first_hour"
        )
    surprises, units, buyers = frames["surprises"], frames["units"], frames["demand_companies"]
    is_empty = (surprises.generator == "") & (surprises.line == "") & (surprises.load_error == 0)
    yield from where("surprises", is_empty, None, "needs a generator, a line or a load_error")
    is_half = (units.fuel == "") != units.heat_rate_mmbtu_per_mwh.isna()
    yield from where("units", is_half, "fuel", "a fuel and a heat rate need each other")
    yield from where("units", units.cold_start_usd < units.start_usd, "cold_start_usd", "is under start_usd")
    is_ragged = (buyers.contract_hours % 24 != 0) & (24 % buyers.contract_hours != 0)
    cause = "{contract_hours} is neither a divisor nor a multiple of 24"
    yield from where("demand_companies", is_ragged, "contract_hours", cause)
    in_blocks = frames["demand_bids"].groupby("company").share.sum().reindex(buyers.company, fill_value=0)
    cause = "with its shares in demand_bids, {company} bids for more than its load"
    yield from where(
        "demand_companies", buyers.flexible_share + in_blocks.to_numpy() > 1 + 1e-9, "flexible_share", cause
    )
    served = frames["consumers"].demand_company
    cause = "{buyer} serves no consumer, so the contract has no place of delivery"
    is_listed = frames["signed_contracts"].buyer.isin(served)
    yield from where("signed_contracts", ~is_listed, "buyer", cause + "; name it in consumers")
    classes, named = (
        set(map(fold, frames["consumers"].consumer_class)),
        frames["class_load_factors"].consumer_class,
    )
    is_unknown = ~named.map(fold).isin(classes) & ~named.duplicated()
    yield from where(
        "class_load_factors", is_unknown, "consumer_class", "no consumer is of class {consumer_class}"
    )
