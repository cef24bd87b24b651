# What emm 0.1.0 offered and needed. Never edit it; add a snapshot for a later release.
emm.opf:
  offers: [case, case at 0, tables, n_1, rating_factor, emergency_factor, losses, voll, out, force, save]
  needs: [case]
emm opf:
  offers: [argument 1, --tables VALUE, --n-1, --rating-factor VALUE, --emergency-factor VALUE, --losses,
    --voll VALUE, --out VALUE, --force]
  needs: [argument 1]
case.yaml:
  offers: [format_version, description, base_mva, network]
  needs: []
input tables:
  offers: [buses, generators, cost_points, lines, dc_lines, load_factors, generator_outages, line_outages,
    interfaces, interface_lines, reserve_zones, reserve_buses, reserve_demand, reserve_offers, reserve_transfers]
  needs: [buses, generators]
input table buses:
  offers: [bus, load_mw, shunt_mw, area, reference, x, y]
  needs: [bus]
input table generators:
  offers: [generator, bus, max_mw, min_mw, usd_per_mwh, quadratic_usd_per_mw2h, no_load_usd_per_hour]
  needs: [generator, bus, max_mw]
input table cost_points:
  offers: [generator, mw, usd_per_hour]
  needs: [generator, mw, usd_per_hour]
input table lines:
  offers: [line, from_bus, to_bus, reactance_pu, resistance_pu, rating_mw, tap_ratio, shift_degrees]
  needs: [line, from_bus, to_bus, reactance_pu]
input table dc_lines:
  offers: [dc_line, from_bus, to_bus, min_mw, max_mw, loss_share, fixed_loss_mw]
  needs: [dc_line, from_bus, to_bus, min_mw, max_mw]
input table load_factors:
  offers: [hour, area, factor]
  needs: [hour, factor]
input table generator_outages:
  offers: [generator, first_hour, last_hour, available_share]
  needs: [generator, first_hour, last_hour]
input table line_outages:
  offers: [line, first_hour, last_hour]
  needs: [line, first_hour, last_hour]
input table interfaces:
  offers: [interface, forward_mw, backward_mw]
  needs: [interface, forward_mw]
input table interface_lines:
  offers: [interface, line, weight]
  needs: [interface, line]
input table reserve_zones:
  offers: [zone, within]
  needs: [zone]
input table reserve_buses:
  offers: [bus, zone]
  needs: [bus, zone]
input table reserve_demand:
  offers: [zone, up_to_mw, usd_per_mwh]
  needs: [up_to_mw, usd_per_mwh]
input table reserve_offers:
  offers: [generator, max_mw, usd_per_mwh]
  needs: [generator, max_mw]
input table reserve_transfers:
  offers: [from_zone, to_zone, limit_mw, interface]
  needs: [from_zone, to_zone, limit_mw]
