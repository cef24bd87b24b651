# What emm 0.1.0 offered and needed. Never edit it; add a snapshot for a later release.
emm.wheel:
  offers: [study, study at 0, settings, settings at 1, out, force, save]
  needs: []
emm wheel:
  offers: [argument 1, --set VALUE, --set VALUE repeated, --out VALUE, --force]
  needs: []
wheeling.yaml:
  offers: [format_version, description, base_mva, network, seller, seller.kind, seller.kind=bus, seller.kind=utility,
    seller.kind=pool, seller.name, buyer, buyer.kind, buyer.kind=bus, buyer.kind=utility, buyer.kind=pool,
    buyer.name, wheeled_mw, unserved_usd_per_mwh, unserved_rise_usd_per_mwh2]
  needs: [seller, seller.kind, seller.name, buyer, buyer.kind, buyer.name, wheeled_mw]
input tables:
  offers: [utilities, buses, lines, supply, interchange, scenarios, bus_changes, line_changes, capital]
  needs: [utilities, buses, lines, supply]
input table utilities:
  offers: [utility, pool, option, obligation, option=aggregate, option=disaggregate, option=decomposed,
    obligation=both, obligation=one, obligation=neither]
  needs: [utility]
input table buses:
  offers: [bus, utility, load_mw, unserved_usd_per_mwh, unserved_rise_usd_per_mwh2, x, y]
  needs: [bus, utility]
input table lines:
  offers: [line, from_bus, to_bus, utility, reactance_pu, resistance_pu, forward_mw, backward_mw, forward_penalty,
    backward_penalty]
  needs: [line, from_bus, to_bus, reactance_pu]
input table supply:
  offers: [scenario, bus, mw, usd_per_mwh]
  needs: [bus, mw, usd_per_mwh]
input table interchange:
  offers: [scenario, entity, net_export_mw]
  needs: [entity, net_export_mw]
input table scenarios:
  offers: [scenario, probability, load_factor, wheeled_mw]
  needs: [scenario, probability]
input table bus_changes:
  offers: [scenario, bus, load_mw, unserved_usd_per_mwh, unserved_rise_usd_per_mwh2]
  needs: [bus]
input table line_changes:
  offers: [scenario, line, reactance_pu, resistance_pu, forward_mw, backward_mw, forward_penalty, backward_penalty,
    out, out=yes, out=no]
  needs: [line]
input table capital:
  offers: [utility, part, line, usd_per_year, multiplier, part=whole, part=generation, part=network, part=line]
  needs: [utility, part]
