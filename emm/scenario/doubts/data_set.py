"""Every doubt that a data set's checked tables raise by themselves."""

from collections.abc import Iterator

from emm.doubts import misspellings
from emm.reading.table_set import Frames
from emm.scenario.doubts.shapes import shape_doubts
from emm.scenario.doubts.sizes import size_doubts
from emm.scenario.doubts.unused import unused_cells

_CENSUS_DIVISIONS = (
    "New England",
    "Middle Atlantic",
    "East North Central",
    "West North Central",
    "South Atlantic",
    "East South Central",
    "West South Central",
    "Mountain",
    "Pacific",
)
_USUAL_FUELS = ("coal", "natural_gas", "oil", "nuclear", "hydro", "wind", "solar", "geothermal", "biomass")


def table_doubts(frames: Frames, files: dict[str, str]) -> Iterator[str]:
    for table, column, usual in (
        ("sales", "division", _CENSUS_DIVISIONS),
        ("regions", "credit_market", ()),
        ("fuels", "fuel", _USUAL_FUELS),
        ("dsm", "programme", ()),
    ):
        yield from misspellings(files[table], frames[table], column, usual)
    yield from size_doubts(frames, files)
    yield from shape_doubts(frames, files)
    yield from unused_cells(frames, files)
