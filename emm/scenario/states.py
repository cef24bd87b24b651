"""How the two tables of states fit each other and the regions."""

from collections.abc import Iterator

import pandas as pd

from emm.errors import Fault
from emm.reading.cells import fold
from emm.reading.table_set import Frames, row_faults
from emm.scenario.tables import NATION, SUM_SLACK


def state_parts(regions: pd.DataFrame, shares: pd.DataFrame) -> pd.DataFrame:
    """The shares, with regions spelt as in their table. There are no rows unless the regions are the same.

    A scenario that brings its own regions still inherits the states of its data set, and must run.
    """
    if any(_unmatched(regions, shares)):
        return shares.iloc[:0]
    spelling = {fold(name): name for name in regions.region}
    return shares.assign(region=[spelling[fold(name)] for name in shares.region])


def states_left_out(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    if frames["state_shares"].empty:
        return
    stateless, unknown = _unmatched(frames["regions"], frames["state_shares"])
    if unknown:
        cause = f"names the region {unknown[0]}, which is not in {files['regions']}"
    elif stateless:
        cause = f"gives the region {stateless[0]} no state"
    else:
        return
    yield f"{files['state_shares']} {cause}, so there are no prices by state"


def _unmatched(regions: pd.DataFrame, shares: pd.DataFrame) -> tuple[list[str], list[str]]:
    """The regions that have no state, and those of the shares that are unknown."""
    known = {fold(name) for name in regions.region}
    covered = {fold(name) for name in shares.region[shares.share_of_state_sales > 0]}
    return (
        [name for name in regions.region if fold(name) not in covered],
        [name for name in shares.region.unique() if fold(name) not in known],
    )


def check_states(frames: Frames, files: dict[str, str], base_year: int) -> Iterator[Fault]:
    shares, sales, keys = frames["state_shares"], frames["state_sales"], ["state", "sector"]
    reserved = shares[shares.state.map(fold) == fold(NATION)].head(1)
    yield from row_faults(files["state_shares"], reserved, "state", "this name is reserved")
    sums = shares.assign(total=shares.groupby(keys).share_of_state_sales.transform("sum"))
    yield from row_faults(
        files["state_shares"],
        sums[abs(sums.total - 1) > SUM_SLACK].drop_duplicates(keys),
        "share_of_state_sales",
        "the shares of {state}'s {sector} sales sum to {total:g}, expected 1",
    )
    firsts = shares.drop_duplicates("state")
    yield from row_faults(
        files["state_shares"],
        firsts[~firsts.state.isin(sales.state[sales.year <= base_year])].assign(other=files["state_sales"]),
        "state",
        f"{{state}} has no row for the base year {base_year} in {{other}}",
    )
    placed = pd.MultiIndex.from_frame(sales[keys]).isin(pd.MultiIndex.from_frame(shares[keys]))
    yield from row_faults(
        files["state_sales"],
        sales[~placed & (sales.sales_twh > 0)].drop_duplicates(keys).assign(other=files["state_shares"]),
        "state",
        "{state}'s {sector} sales have no region in {other}",
    )
