# What emm 0.1.0 offered and needed. Never edit it; add a snapshot for a later release.
emm.market:
  offers: [study, study at 0, settings, settings at 1, strategies, out, force, save]
  needs: []
emm.Bid:
  offers: [cost_factor, forecast_factor, fixed_usd_per_mwh, top_share, top_usd_per_mwh, withheld_share]
  needs: []
emm.Bid attributes:
  offers: [cost_factor, fixed_usd_per_mwh, forecast_factor, top_share, top_usd_per_mwh, withheld_share]
  needs: []
outlook attributes:
  offers: [available_mw, cost_usd_per_mwh, day, forecast_usd_per_mwh, load_mw, profits_usd, random, replay,
    units]
  needs: []
emm market:
  offers: [argument 1, --set VALUE, --set VALUE repeated, --out VALUE, --force]
  needs: []
market.yaml:
  offers: [format_version, description, base_mva, network, days, seed, strategy, strategy=cost, strategy=markup,
    strategy=hockey_stick, strategy=withholding, strategy=learner, commitment, load_error, random_outages,
    line_outage_rate, payment, payment=nodal, payment=pay_as_bid, price_cap, retail_cap, consumer_tax,
    profit_tax, contract_rounds, markets, markets.bilateral, markets.pool, markets.reserves, reserves,
    reserves.regulation, reserves.spinning, reserves.non_spinning, reserves.replacement]
  needs: []
input tables:
  offers: [generation_companies, units, demand_companies, transmission_companies, distribution_companies,
    consumers]
  needs: []
input table generation_companies:
  offers: [company, strategy, forecast, risk_aversion, contract_share, cost_factor, forecast_factor, fixed_usd_per_mwh,
    top_share, top_usd_per_mwh, withheld_share, strategy=cost, strategy=markup, strategy=hockey_stick,
    strategy=withholding, strategy=learner, forecast=history, forecast=conditions, forecast=distribution]
  needs: [company]
input table units:
  offers: [generator, company, start_usd, ramp_mw_per_hour, min_up_hours, min_down_hours, start_minutes,
    forced_outage_rate, repair_hours, reserve_usd_per_mwh, fixed_usd_per_kw_year]
  needs: [generator]
input table demand_companies:
  offers: [company, forecast, risk_aversion, contract_share, flexible_share, limit_usd_per_mwh, cost_factor,
    forecast_factor, fixed_usd_per_mwh, forecast=history, forecast=conditions, forecast=distribution]
  needs: [company]
input table transmission_companies:
  offers: [company, usd_per_mwh]
  needs: [company]
input table distribution_companies:
  offers: [company, usd_per_mwh]
  needs: [company]
input table consumers:
  offers: [consumer, bus, share, demand_company, transmission_company, distribution_company]
  needs: [consumer, bus]
