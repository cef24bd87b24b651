"""What a reader of the results must be told."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from emm.errors import Fault, refuse
from emm.projection.given.records import Given
from emm.projection.given.regions import Regions
from emm.projection.given.states import MOST_MISS
from emm.projection.given.years import Year
from emm.reliability.cumulants import SKEW_LIMIT
from emm.scenario.tables import ALL_SECTORS, NATION

_MISSED_SHARE = 0.75  # of a standard; some compliance payments are ordinary, and are in the `policy` table
_RESIDUAL_SHARE = 0.6  # of the retail price
_SHED_SHARE = 0.002  # of sales
_MOST_REGIONS_NAMED = 6
_LEAST_LOST_FACTOR = 1e-6
_LEAST_SHORTFALL_TWH = 1e-3


def cautions(results: xr.Dataset, is_subset: bool) -> Iterator[str]:
    for year in results.year.values[~results.converged.values]:
        at = results.sel(year=year)
        region = results.region.values[int(at.worst_region)]
        yield (
            f"{year} did not converge in {int(at.iterations)} passes: "
            f"{region} still moved by {float(at.max_relative_change):.2%}"
        )
    if is_subset:
        yield f"Only the chosen regions are run, without their ties to others; {NATION} is their total"
    shortfall, shed = results.credit_shortfall, results.shed_load
    missed = (shortfall > _MISSED_SHARE * results.credits_due) & ~results.history
    if named := _worst(shortfall.where(missed), "TWh"):
        yield f"Renewable standards are mostly met by the compliance payment; credits missing: {named}"
    if named := _worst(shed.where(shed > _SHED_SHARE * results.sales.sel(sector=ALL_SECTORS)), "TWh"):
        yield f"Dispatch sheds load; at most: {named}"
    base = results.isel(year=[int(results.history.sum()) - 1])
    residual = base.competitive_residual.weighted(base.service_sales).mean("service")
    residual = xr.concat([abs(residual), abs(base.regulated_residual).broadcast_like(residual)], "kind").max(
        "kind"
    )
    if named := _worst(
        residual.where(residual > _RESIDUAL_SHARE * base.price.sel(sector=ALL_SECTORS)), "$/MWh"
    ):
        yield f"Calibrated costs are far from the actual price, so check the inputs; the residual is: {named}"
    skew = abs(results.margin_skew)
    if named := _worst(skew.where(skew > SKEW_LIMIT), "|g1|"):
        yield f"Units are large for their region, so the series may misjudge loss of load: {named}"


def input_cautions(given: Given) -> Iterator[str]:
    if misses := given.states.misses:
        yield (
            f"The regions' actual prices do not fit those of state_sales, which are missed by over "
            f"{MOST_MISS:.0%}: {', '.join(misses[:_MOST_REGIONS_NAMED])}"
            + (f" and {len(misses) - _MOST_REGIONS_NAMED} more" if misses[_MOST_REGIONS_NAMED:] else "")
        )
    lost = given.plants.lost_capacity_factor
    for region, technology in np.argwhere(lost > _LEAST_LOST_FACTOR)[:_MOST_REGIONS_NAMED]:
        yield (
            f"The capacity factor of {given.technologies.names[technology]} in {given.regions.names[region]} "
            f"is not reached: even at full capacity, its shape's hours of output leave it "
            f"{lost[region, technology]:.2g} short"
        )


def check_standards(regions: Regions, year: Year, shortfall_twh: np.ndarray) -> None:
    """Without a compliance payment, a renewable standard must be met."""
    refuse(
        Fault(
            "renewable_standards",
            f"the renewable standard of {region} cannot be met in {year.number}: it is {twh:,.3f} TWh "
            "short. Lower it, allow more eligible plant, or set policy.compliance_payment",
        )
        for region, twh in zip(regions.names, shortfall_twh, strict=True)
        if twh > _LEAST_SHORTFALL_TWH and not year.is_history
    )


def _worst(amount: xr.DataArray, unit: str) -> str:
    """Each region's worst year, largest first. NaN is no cause for concern."""
    values = np.nan_to_num(amount.transpose("region", "year").values)
    worst = values.max(axis=1)
    order = [r for r in np.argsort(-worst, kind="stable") if worst[r] > 0]
    named = [
        f"{amount.region.values[r]} {worst[r]:.3g} {unit} in {amount.year.values[values[r].argmax()]}"
        for r in order[:_MOST_REGIONS_NAMED]
    ]
    return ", ".join(named) + (f" and {len(order) - len(named)} more" if len(order) > len(named) else "")
