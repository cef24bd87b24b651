"""The rows of a table that hold in each scenario. A blank scenario is the base case."""

import numpy as np
import pandas as pd


class ScenarioRows:
    """The table is sorted out once, since searching it for every scenario would take time by their square."""

    def __init__(self, table: pd.DataFrame) -> None:
        self.table, self._rows = table, table.groupby("scenario").indices

    def has_own(self, scenario: str) -> bool:
        return scenario in self._rows

    def own(self, scenario: str) -> pd.DataFrame:
        return self.table.iloc[self._rows.get(scenario, [])]

    def with_base(self, scenario: str, key: str) -> pd.DataFrame:
        """The scenario's rows, and those of the base case that it does not replace."""
        if not (self.has_own(scenario) and self.has_own("")):
            return self.own(scenario if self.has_own(scenario) else "")
        is_kept = ~self.own("")[key].isin(self.own(scenario)[key]).to_numpy()
        return self.table.iloc[np.union1d(self._rows[scenario], self._rows[""][is_kept])]
