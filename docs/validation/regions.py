"""The series against exact convolution, for each region of a solved year."""

import numpy as np
from scipy import special

from emm.projection.risk import Risk
from emm.reliability.convolution import outage_table


def exact_lole_hours(risk: Risk, r: int) -> float:
    """Whole units by convolution; normal load, and gamma wind and solar, by quadrature.

    Storage shaves the hours that it shaves in the model.
    """
    supply, technologies, calendar, ties = risk.supply, risk.technologies, risk.calendar, risk.ties
    variable = technologies.is_kind("variable")
    mean_gw, spread = supply.output_gw[r, variable], supply.plants.relative_sd[r, variable]
    widest = int(np.argmax(mean_gw.max(axis=1) * spread))
    others = np.arange(len(spread)) != widest  # they spread so little that a normal law will do
    net_gw = risk.net_load_gw[r] + risk.variable_output[0][r].sum(axis=0) - mean_gw[others].sum(axis=0)
    sd_gw = np.hypot(
        risk.load_sd_gw[r],
        np.linalg.norm(mean_gw[others] * spread[others, None], axis=0),
    )
    normal, normal_weight = special.roots_hermitenorm(40)
    shape = spread[widest] ** -2
    gamma, gamma_weight = special.roots_genlaguerre(80, shape - 1)
    weight = np.outer(normal_weight / normal_weight.sum(), gamma_weight / gamma_weight.sum())
    net_gw = net_gw[:, None, None] + sd_gw[:, None, None] * normal[:, None]
    net_gw = net_gw - mean_gw[widest][:, None, None] * gamma / shape

    settings = risk.settings
    sizes_mw = np.append(technologies.unit_size_mw, settings.import_unit_mw)
    rates = np.append(technologies.forced_outage_rate, settings.import_outage_rate)
    lole_hours = 0.0
    for season in range(len(calendar.season_hours)):
        firm_gw = supply.fleet.gw[r] * risk.unit_share(supply.own_firm_share)[r, :, season]
        trade_gw = risk.firm_trade_gw[:, season]
        total_mw = 1000 * np.append(firm_gw, trade_gw @ ties.enters[:, r])
        counts, rest_mw = np.divmod(total_mw, sizes_mw)
        unit_mw = np.concatenate([np.repeat(sizes_mw, counts.astype(int)), rest_mw.round()])
        unit_rate = np.concatenate([np.repeat(rates, counts.astype(int)), rates])
        table = outage_table(unit_mw[unit_mw > 0], unit_rate[unit_mw > 0])
        inside = calendar.season_of == season
        load_mw = 1000 * (net_gw[inside] + trade_gw @ ties.leaves[:, r] - supply.foreign_gw[r])
        lole_hours += (table.loss_of_load_probability(load_mw) * weight).sum(axis=(1, 2)) @ calendar.hours[
            inside
        ]
    return lole_hours
