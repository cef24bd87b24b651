"""Warnings about a market's tables that are allowed, but can hardly be meant."""

from collections.abc import Iterator

from emm.companions.market.study import MarketStudy
from emm.doubts import doubt, misspellings, odd_sizes

_SLOWEST_RAMP_HOURS = 100  # from nothing to full output


def study_doubts(study: MarketStudy) -> Iterator[str]:
    frames, files = study.case.frames, study.case.files
    yield from misspellings(files["consumers"], frames["consumers"], "consumer")
    for kind, companies in study.companies.items():
        table = f"{kind}_companies"
        has = study.unit_owner if kind == "generation" else study.served_by[kind]
        idle = companies[~companies.index.isin(has)]
        what = "owns no unit" if kind == "generation" else "serves no consumer"
        yield from doubt(files[table], idle, "company", f"{{company}} {what}, so its row has no effect")
    for table in ("surprises", "signed_contracts"):
        late = frames[table][frames[table].first_hour > 24 * study.days]
        yield from doubt(files[table], late, "first_hour", "{first_hour} is after the study's last hour")
    units = frames["units"]
    max_mw = units.generator.map(frames["generators"].set_index("generator").max_mw)
    units = units.assign(max_mw=max_mw.astype(float))
    cause = "{ramp_mw_per_hour:g} is tiny for a unit of {max_mw:,.6g} MW; check that it is in MW per hour"
    is_slow = units.ramp_mw_per_hour * _SLOWEST_RAMP_HOURS < units.max_mw
    yield from doubt(files["units"], units[is_slow], "ramp_mw_per_hour", cause)
    for column, unit in (("fixed_usd_per_kw_year", "$/kW-year"), ("reserve_usd_per_mwh", "$/MWh")):
        yield from odd_sizes(files["units"], units, column, unit)
