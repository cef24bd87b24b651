"""What a reader of the results must be told."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from emm.arrays import ratio
from emm.errors import Fault, first_few, refuse
from emm.projection.given.records import Given
from emm.projection.given.regions import Regions
from emm.projection.given.sales import ALL
from emm.projection.given.states import MOST_MISS
from emm.projection.given.years import Year
from emm.reliability.cumulants import SKEW_LIMIT
from emm.scenario.tables import NATION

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

    def of(name: str) -> np.ndarray:
        return results.variables[name].values

    def worst(amount: np.ndarray, is_doubtful: np.ndarray, unit: str) -> str:
        return _worst(np.where(is_doubtful, amount, 0), of("year"), of("region"), unit)

    shortfall, shed, skew = of("credit_shortfall"), of("shed_load"), abs(of("margin_skew"))
    missed = (shortfall > _MISSED_SHARE * of("credits_due")) & ~of("history")[:, None]
    if named := worst(shortfall, missed, "TWh"):
        yield f"Renewable standards are mostly met by the compliance payment; credits missing: {named}"
    if named := worst(shed, shed > _SHED_SHARE * of("sales")[..., ALL], "TWh"):
        yield f"Dispatch sheds load; at most: {named}"
    calibrated, twh = of("history").sum() - 1, of("service_sales")
    competitive = ratio(
        (of("competitive_residual") * twh[calibrated]).sum(axis=1), twh[calibrated].sum(axis=1)
    )
    residual = np.zeros_like(shed)
    residual[calibrated] = np.maximum(abs(competitive), abs(of("regulated_residual")))
    if named := worst(residual, residual > _RESIDUAL_SHARE * of("price")[..., ALL], "$/MWh"):
        yield f"Calibrated costs are far from the actual price, so check the inputs; the residual is: {named}"
    if named := worst(skew, skew > SKEW_LIMIT, "|g1|"):
        yield f"Units are large for their region, so the series may misjudge loss of load: {named}"


def input_cautions(given: Given) -> Iterator[str]:
    if misses := given.states.misses:
        yield (
            f"The regions' actual prices do not fit those of state_sales, which are missed by over "
            f"{MOST_MISS:.0%}: {first_few(misses, _MOST_REGIONS_NAMED)}"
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


def _worst(amount: np.ndarray, years: np.ndarray, regions: np.ndarray, unit: str) -> str:
    """Each region's worst year, largest first. `amount` is by year and region."""
    worst, when = amount.max(axis=0), years[amount.argmax(axis=0)]
    order = [r for r in np.argsort(-worst, kind="stable") if worst[r] > 0]
    return first_few([f"{regions[r]} {worst[r]:.3g} {unit} in {when[r]}" for r in order], _MOST_REGIONS_NAMED)
