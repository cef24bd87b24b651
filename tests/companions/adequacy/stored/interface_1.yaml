# What emm 0.1.0 offered and needed. Never edit it; add a snapshot for a later release.
emm.adequacy:
  offers: [units, units at 0, load, load at 1, method, load_uncertainty, load_factor, add_mw, add_outage_rate]
  needs: [units, load]
result attributes:
  offers: [added, capacity_mw, eue_mwh, grid_mw, hours, lole_days, lole_hours, method, peak_load_mw, skew,
    warnings]
  needs: []
result.added attributes:
  offers: [capacity_mw, eue_mwh, forced_outage_rate, load_carrying_capability_mw, lole_days, lole_hours]
  needs: []
emm adequacy:
  offers: [argument 1, argument 2, --method VALUE, --load-uncertainty VALUE, --load-factor VALUE, --add
      VALUE, --json]
  needs: [argument 1, argument 2]
input tables:
  offers: [units, load]
  needs: [units, load]
input table units:
  offers: [name, capacity_mw, forced_outage_rate]
  needs: [name, capacity_mw, forced_outage_rate]
input table load:
  offers: [hour, load_mw]
  needs: [hour, load_mw]
