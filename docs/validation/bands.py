"""How many actual prices fall within the hindcast's 80% band: python -m docs.validation.bands"""

import numpy as np
from scipy.special import ndtri

import emm
from docs.validation.hindcast import ACTUAL_NOMINAL, YEARS, errors

DRAWS = 16


def main() -> None:
    scenario = emm.load_scenario("hindcast_1996")
    plain = emm.run(scenario, save=False).dataset
    study = emm.bands("hindcast_1996", draws=DRAWS, workers=1, progress=True)
    table = study.tables["division_price_bands"].query("sector == 'all'")
    table = table.set_index(["year", "percentile", "division"]).sort_index()
    for year in YEARS:
        actual = ACTUAL_NOMINAL[str(year)] / float(plain.deflator.sel(year=year))
        for column in ("price_usd_per_mwh", "inputs_only_usd_per_mwh"):
            low, high = (table[column][year, percent][actual.index] for percent in (10, 90))
            within, width = actual.between(low, high).sum(), (high / low).mean()
            print(f"{year}, {column}: {within} of {len(actual)}; 90th over 10th is {width:.2f}")
        reach = ndtri(0.9) * scenario.settings.own_error.sd(year - scenario.years[0])
        within = (np.log1p(errors(plain, year)["model"]).abs() <= reach).sum()
        print(
            f"{year}, own error alone: {within} of {len(actual)}; 90th over 10th is {np.exp(2 * reach):.2f}"
        )
    print(*study.warnings, sep="\n")


if __name__ == "__main__":
    main()
