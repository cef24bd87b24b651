"""An AC state as the columns of tables."""

from typing import Any

import numpy as np

from emm.network.ac.power_flow import Flow


def flow_columns(flow: Flow) -> dict[str, dict[str, Any]]:
    """Power at a line's end is positive into the line."""
    model, network = flow.model, flow.model.network
    buses, live = np.array(network.buses, object), np.where(model.is_live, 1, np.nan)
    from_mva, to_mva = flow.end_mva.reshape(2, -1)
    return {
        "buses": {
            "bus": buses,
            "voltage_pu": flow.voltage_pu * live,
            "angle_degrees": np.degrees(flow.angle_radians) * live,
            "generation_mw": model.by_bus(flow.unit_mva.real),
            "generation_mvar": model.by_bus(flow.unit_mva.imag),
            "load_mw": model.load_mva.real + model.shunt_mva.real * flow.voltage_pu**2 * model.is_live,
            "load_mvar": model.load_mva.imag,
            "loss_factor": flow.loss_factors() * live,
        },
        "lines": {
            "line": np.array(network.lines, object),
            "from_bus": buses[network.from_bus],
            "to_bus": buses[network.to_bus],
            "flow_mw": (from_mva.real - to_mva.real) / 2,
            "loss_mw": flow.loss_mw,
            "from_mw": from_mva.real,
            "from_mvar": from_mva.imag,
            "to_mw": to_mva.real,
            "to_mvar": to_mva.imag,
            "flow_mva": np.maximum(abs(from_mva), abs(to_mva)),
        },
    }
