# What emm 0.1.0 offered and needed. Never edit it; add a snapshot for a later release.
emm.EmmError:
  offers: []
  needs: []
emm.EmmError attributes:
  offers: [exit_status]
  needs: []
emm.InputError:
  offers: []
  needs: []
emm.InputError attributes:
  offers: [exit_status]
  needs: []
emm.Run:
  offers: [dataset, dataset at 0, folder, folder at 1]
  needs: [dataset]
emm.Run attributes:
  offers: [converged, dataset, folder, name, settings, varied, warnings]
  needs: []
emm.Run.cases:
  offers: [self, self at 0]
  needs: [self]
emm.Run.export:
  offers: [self, self at 0, to, to at 1, by, detail, unit, nominal, iamc]
  needs: [self, to]
emm.Run.table:
  offers: [self, self at 0, name, name at 1]
  needs: [self, name]
emm.Scenario:
  offers: [name, name at 0, settings, settings at 1]
  needs: [name, settings]
emm.Scenario attributes:
  offers: [name, settings, years]
  needs: []
emm.Study:
  offers: [summary, summary at 0, tables, tables at 1, warnings, warnings at 2, folder, folder at 3]
  needs: [summary, tables]
emm.Study attributes:
  offers: [folder, summary, tables, warnings]
  needs: []
emm.__version__:
  offers: []
  needs: []
emm.init:
  offers: [folder, folder at 0, scenario, scenario at 1]
  needs: [folder]
emm.load_scenario:
  offers: [scenario, scenario at 0, settings, settings at 1, any keyword]
  needs: []
emm.open_run:
  offers: [folder, folder at 0]
  needs: [folder]
emm.report:
  offers: [any number from 0, to]
  needs: []
emm.run:
  offers: [scenario, scenario at 0, settings, settings at 1, out, resume, force, save, progress, any keyword]
  needs: []
emm.sweep:
  offers: [scenario, scenario at 0, vary, vary at 1, settings, settings at 2, workers, scheduler, out,
    force, progress, any keyword]
  needs: []
emm:
  offers: [--version]
  needs: []
emm run:
  offers: [argument 1, --set VALUE, --set VALUE repeated, --out VALUE, --resume, --force]
  needs: []
emm sweep:
  offers: [argument 1, --vary VALUE, --vary VALUE repeated, --set VALUE, --set VALUE repeated, --workers
      VALUE, --scheduler VALUE, --out VALUE, --force]
  needs: []
emm init:
  offers: [argument 1, --from VALUE]
  needs: [argument 1]
emm validate:
  offers: [argument 1, --set VALUE, --set VALUE repeated]
  needs: []
emm scenarios:
  offers: []
  needs: []
emm export:
  offers: [argument 1, --to VALUE, --by VALUE, --detail VALUE, --unit VALUE, --nominal, --iamc]
  needs: [argument 1, --to VALUE]
emm report:
  offers: [argument 1, argument 1 repeated, --to VALUE]
  needs: [argument 1]
scenario.yaml:
  offers: [format_version, description, data, tables, regions, end_year, voll, frmarg, carbon_price, fuel_price_factor,
    load, load.short_run_elasticity, load.long_run_elasticity, load.growth_per_year, slices, slices.grouping,
    slices.grouping=blocks, slices.grouping=points, slices.seasons, slices.seasons.months, slices.seasons.midday,
    slices.blocks, slices.planning_blocks, dispatch, dispatch.heat_rate_steps, dispatch.tie_loss, dispatch.hurdle_usd_per_mwh,
    reliability, reliability.load_uncertainty, reliability.pool_by_slice, reliability.turbine_mw, reliability.turbine_outage_rate,
    reliability.import_unit_mw, reliability.import_outage_rate, planning, planning.reserve_rule, planning.reserve_rule=row,
    planning.reserve_rule=welfare, planning.reserve_rule=margin, planning.reserve_margin, planning.unserved_energy_weight,
    planning.mefac, planning.foresight_years, planning.learning, planning.tie_usd_per_kw, planning.tie_lead_years,
    planning.tie_growth, finance, finance.debt_share, finance.debt_rate, finance.embedded_debt_rate, finance.equity_return,
    finance.income_tax_rate, finance.inflation, finance.recovery_years, finance.tax_life_years, pricing,
    pricing.sector_subsidy, pricing.residual_fade_years, pricing.stranded_recovery_share, pricing.stranded_recovery_years,
    pricing.gross_receipts_tax, pricing.overhead_usd_per_kw_year, pricing.generation_depreciation, pricing.wires_depreciation,
    pricing.wires_om_share, pricing.wires_upkeep, pricing.distribution_use, pricing.lowest_rate_base_usd_per_kw,
    pricing.highest_rate_base_usd_per_kw, policy, policy.carbon_cap_mt, policy.renewable_standards, policy.compliance_payment,
    policy.credit_contract_years, policy.tax_credits, policy.production_credit_years, convergence, convergence.tolerance,
    convergence.max_iterations, solver]
  needs: []
dataset.yaml:
  offers: [format_version, description, base_year, voll]
  needs: [base_year]
input tables:
  offers: [regions, sales, sales_outlook, added_load, services, calendar, load_shapes, service_shapes,
    dsm, fuels, base_fuel_prices, fuel_prices, technologies, fleet, announced_changes, new_plants, new_plant_costs,
    sites, renewable_shapes, hydro_shapes, ties, deflator, renewable_standards, tax_credits, freezes,
    hourly_load, hourly_renewables]
  needs: [regions, sales, sales_outlook, services, calendar, service_shapes, fuels, base_fuel_prices,
    fuel_prices, technologies, fleet, new_plants, new_plant_costs, deflator]
input table regions:
  offers: [region, name, utc_offset_hours, load_to_sales_ratio, net_foreign_imports_twh, frmarg, reference_reserve_margin,
    public_share, generation_share, transmission_share, distribution_share, capital_cost_factor, credit_market,
    hydro_credit_share]
  needs: [region, utc_offset_hours, load_to_sales_ratio, frmarg, generation_share, transmission_share,
    distribution_share]
input table sales:
  offers: [region, division, sector, sales_twh, price_usd_per_mwh, sector=residential, sector=commercial,
    sector=industrial, sector=transportation]
  needs: [region, division, sector, sales_twh, price_usd_per_mwh]
input table sales_outlook:
  offers: [region, sector, sector=residential, sector=commercial, sector=industrial, sector=transportation,
    a column per year]
  needs: [region, sector]
input table added_load:
  offers: [region, service, a column per year]
  needs: [region, service]
input table services:
  offers: [service, sector, share_of_sector, shape, billed_as, takes_growth, sector=residential, sector=commercial,
    sector=industrial, sector=transportation, billed_as=residential, billed_as=commercial, billed_as=industrial,
    billed_as=transportation]
  needs: [service, sector, share_of_sector, shape]
input table calendar:
  offers: [month, day_type, days, day_type=weekday, day_type=weekend, day_type=peak]
  needs: [month, day_type, days]
input table load_shapes:
  offers: [region, month, day_type, day_type=weekday, day_type=weekend, day_type=peak, a column per hour]
  needs: [region, month, day_type]
input table service_shapes:
  offers: [shape, month, day_type, day_type=weekday, day_type=weekend, day_type=peak, a column per hour]
  needs: [shape, month, day_type]
input table dsm:
  offers: [programme, region, service, kind, share, first_year, full_year, usd_per_mwh, usd_per_kw_year,
    first_hour, last_hour, kind=efficiency, kind=shifting, kind=interruptible]
  needs: [programme, region, service, kind, share, first_year, full_year]
input table fuels:
  offers: [fuel, co2_tonnes_per_mmbtu]
  needs: [fuel]
input table base_fuel_prices:
  offers: [region, fuel, usd_per_mmbtu]
  needs: [region, fuel, usd_per_mmbtu]
input table fuel_prices:
  offers: [region, fuel, a column per year]
  needs: [region, fuel]
input table technologies:
  offers: [technology, kind, fuel, unit_size_mw, forced_outage_rate, planned_outage_rate, heat_rate_btu_per_kwh,
    heat_rate_spread, variable_om_usd_per_mwh, fixed_om_usd_per_kw_year, upkeep_usd_per_kw_year, dependable_share,
    run_of_river_share, storage_hours, round_trip_efficiency, renewable, first_retirement_year, last_retirement_year,
    early_retirement_share, kind=thermal, kind=hydro, kind=steady, kind=variable, kind=storage]
  needs: [technology, kind, fuel]
input table fleet:
  offers: [region, technology, capacity_gw, capacity_factor, heat_rate_btu_per_kwh]
  needs: [region, technology, capacity_gw]
input table announced_changes:
  offers: [region, technology, year, change_gw]
  needs: [region, technology, year, change_gw]
input table new_plants:
  offers: [technology, lead_years, life_years, build_limit_share, learning_rate, site_cost_rise]
  needs: [technology, lead_years, life_years, build_limit_share]
input table new_plant_costs:
  offers: [technology, year, overnight_usd_per_kw, fixed_om_usd_per_kw_year, variable_om_usd_per_mwh,
    heat_rate_btu_per_kwh]
  needs: [technology, year, overnight_usd_per_kw]
input table sites:
  offers: [region, technology, potential_gw, new_capacity_factor, relative_sd]
  needs: [region, technology]
input table renewable_shapes:
  offers: [region, technology, month, a column per hour]
  needs: [region, technology, month]
input table hydro_shapes:
  offers: [region, a column per month]
  needs: [region]
input table ties:
  offers: [from_region, to_region, summer_gw, winter_gw]
  needs: [from_region, to_region, summer_gw, winter_gw]
input table deflator:
  offers: [year, index]
  needs: [year, index]
input table renewable_standards:
  offers: [region, a column per year]
  needs: [region]
input table tax_credits:
  offers: [technology, first_year, last_year, investment_share, production_usd_per_mwh]
  needs: [technology, first_year, last_year]
input table freezes:
  offers: [region, sector, first_year, last_year, price, dollars, reference_year, cut, sector=residential,
    sector=commercial, sector=industrial, sector=transportation, price=final, price=regulated, dollars=nominal,
    dollars=real]
  needs: [region, sector, first_year, last_year, price, dollars, reference_year]
input table hourly_load:
  offers: [series, time, load_mw]
  needs: [series, time, load_mw]
input table hourly_renewables:
  offers: [series, time, output]
  needs: [series, time, output]
variables:
  offers: [division_price(year division sector), division_sales(year division sector), division_service_price(year
      division service), division_service_sales(year division service), price(year region sector), sales(year
      region sector), regulated_price(year region sector), competitive_price(year region sector), applied_frmarg(year
      region sector), service_price(year region service), service_sales(year region service), price_response(year
      region service), price_component(year region component), deflator(year), slice_hours(year slice),
    slice_load(year region slice), energy_price(year region slice), reliability_price(year region slice),
    generation(year region technology), co2(year region technology), curtailment(year region), shed_load(year
      region), net_imports(year region), flow(year tie), firm_trade(year tie season), tie_capacity(year
      tie season), capacity(year region technology), added(year region technology), retired(year region
      technology), old_capacity(year region technology), new_capacity_kept(year region technology), overnight_cost(year
      region technology), new_plant_charge(year region technology), capacity_credit(year region technology),
    energy_revenue(year region technology), reliability_revenue(year region technology), credit_revenue(year
      region technology), running_cost(year region technology), fixed_cost(year region technology), capital_cost(year
      region technology), retirement_saving(year region technology), peak(year region), reserve_margin(year
      region), lole(year region), eue(year region), reliability_value(year region), reliability_target(year
      region), margin_skew(year region), co2_price(year), credit_spot_price(year region), credit_price(year
      region), credits_due(year region), credit_shortfall(year region), rate_base(year region owner stage),
    inherited_plant(year region), stranded_cost(year region), revenue_ratio(year region), revenue_gap(year
      region), regulated_residual(region), competitive_residual(region service), base_regulated_cost(region),
    base_competitive_cost(region service), tariff_factor(region service), iterations(year), max_relative_change(year),
    worst_region(year), converged(year), year(year), region(region), division(division), sector(sector),
    service(service), technology(technology), component(component), owner(owner), stage(stage), season(season),
    slice(slice), tie(tie), fuel(technology), service_sector(service)]
  needs: []
price components:
  offers: [regulated_running_cost, regulated_net_purchases, regulated_capital, competitive_energy, competitive_reliability,
    fixed_om_and_overheads, generation_taxes, renewable_credits, dsm, stranded_cost_recovery, transmission,
    distribution, regulated_residual, competitive_residual, rate_freeze]
  needs: []
output table capacity:
  offers: [year, region, technology, capacity_gw, added_gw, retired_gw, capacity_credit]
  needs: []
output table convergence:
  offers: [year, iterations, max_relative_change, converged]
  needs: []
output table division_prices:
  offers: [year, division, sector, sales_twh, price_usd_per_mwh, nominal_usd_per_mwh]
  needs: []
output table generation:
  offers: [year, region, technology, fuel, generation_twh, co2_mt]
  needs: []
output table policy:
  offers: [year, region, co2_usd_per_tonne, credit_spot_usd_per_mwh, credit_usd_per_mwh, credits_due_twh,
    credit_shortfall_twh]
  needs: []
output table price_components:
  offers: [year, region, component, usd_per_mwh]
  needs: []
output table region_accounts:
  offers: [year, region, rate_base_million_usd, stranded_cost_million_usd, revenue_ratio, revenue_gap]
  needs: []
output table region_prices:
  offers: [year, region, sector, sales_twh, price_usd_per_mwh, nominal_usd_per_mwh, regulated_usd_per_mwh,
    competitive_usd_per_mwh, frmarg]
  needs: []
output table reliability:
  offers: [year, region, peak_gw, reserve_margin, lole_hours, eue_gwh, reliability_usd_per_kw_year, target_usd_per_kw_year]
  needs: []
output table service_prices:
  offers: [year, region, sector, service, sales_twh, price_usd_per_mwh]
  needs: []
output table technology_accounts:
  offers: [year, region, technology, energy_revenue_million_usd, reliability_revenue_million_usd, credit_revenue_million_usd,
    running_cost_million_usd, fixed_cost_million_usd, capital_cost_million_usd, profit_million_usd]
  needs: []
output table trade:
  offers: [year, tie, flow_twh, limit_gw, firm_gw]
  needs: []
