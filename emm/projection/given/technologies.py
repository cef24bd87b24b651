"""The kinds of plant, with the costs of the base-year fleet."""

from dataclasses import dataclass, fields

import numpy as np

from emm.projection.given.tables import Tables


@dataclass(frozen=True)
class Technologies:
    """Each array is by technology, and is the column of that name in the `technologies` table."""

    names: list[str]
    kind: np.ndarray
    fuel: np.ndarray
    unit_size_mw: np.ndarray
    forced_outage_rate: np.ndarray
    planned_outage_rate: np.ndarray
    heat_rate_spread: np.ndarray
    offer_spread: np.ndarray
    capture_share: np.ndarray
    variable_om_usd_per_mwh: np.ndarray
    fixed_om_usd_per_kw_year: np.ndarray
    upkeep_usd_per_kw_year: np.ndarray
    dependable_share: np.ndarray
    run_of_river_share: np.ndarray
    storage_hours: np.ndarray
    round_trip_efficiency: np.ndarray
    renewable: np.ndarray
    first_retirement_year: np.ndarray
    last_retirement_year: np.ndarray
    early_retirement_share: np.ndarray

    def is_kind(self, *kinds: str) -> np.ndarray:
        return np.array([kind in kinds for kind in self.kind.tolist()])

    @property
    def may_burn(self) -> np.ndarray:
        """With a heat rate, these pay for fuel and emit its CO2."""
        return self.is_kind("thermal", "steady")

    @property
    def nameplate_share(self) -> np.ndarray:
        """The share of capacity that a reserve margin counts at face value, if energy is behind it."""
        return self.is_kind("thermal", "steady") + self.is_kind("hydro") * self.dependable_share


def read_technologies(tables: Tables) -> Technologies:
    columns = [field.name for field in fields(Technologies) if field.name != "names"]
    return Technologies(
        names=tables.labels["technology"], **{name: tables.column("technologies", name) for name in columns}
    )
