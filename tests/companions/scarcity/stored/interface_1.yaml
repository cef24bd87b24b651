# What emm 0.1.0 offered and needed. Never edit it; add a snapshot for a later release.
emm.ordc:
  offers: [units, run, region, year, load_mw, load_uncertainty, outage_mean, outage_sd, outage_law, lead_hours,
    repair_hours, voll, minimum_mw, minimum_rule, step_mw, zone, out, force, save]
  needs: []
emm.netcone:
  offers: [run, region, year, carrying_charge, energy_offset, ancillary_offset, peak_mw, reserve_margin,
    target_margin, spike_hours, spike_price, running_cost, round_to, adder_share, offset_share, zero_crossing,
    price_cap, out, force, save]
  needs: []
emm ordc:
  offers: [--units VALUE, --run VALUE, --region VALUE, --year VALUE, --load-mw VALUE, --load-uncertainty
      VALUE, --outage-mean VALUE, --outage-sd VALUE, --outage-law VALUE, --lead-hours VALUE, --repair-hours
      VALUE, --voll VALUE, --minimum-mw VALUE, --minimum-rule VALUE, --step-mw VALUE, --zone VALUE, --out
      VALUE, --force]
  needs: []
emm netcone:
  offers: [--run VALUE, --region VALUE, --year VALUE, --carrying-charge VALUE, --energy-offset VALUE,
    --ancillary-offset VALUE, --peak-mw VALUE, --reserve-margin VALUE, --target-margin VALUE, --spike-hours
      VALUE, --spike-price VALUE, --running-cost VALUE, --round-to VALUE, --adder-share VALUE, --offset-share
      VALUE, --zero-crossing VALUE, --price-cap VALUE, --out VALUE, --force]
  needs: []
input tables:
  offers: [units]
  needs: [units]
input table units:
  offers: [name, capacity_mw, forced_outage_rate]
  needs: [name, capacity_mw, forced_outage_rate]
