demo: [bag, clearance, collisions, duration, median_tick_ms, picture, reached, report, ros, scenario, states, waypoints, worst_tick_ms]
simulate: [cause, clearance, collisions, contacts, contacts.depth, contacts.end, contacts.name, contacts.start, duration, guarantee, guarantee.confidence, guarantee.steps,
  path, positions, reached, scenario, seed, states, tick_ms, times]
solve: [K, arrival_step, case, cost, eta, gap, guarantees, guarantees.confidence, guarantees.infeasible_cantelli, guarantees.infeasible_premise, guarantees.infeasible_remark,
  guarantees.infeasible_shifted, guarantees.steps, lower_bound, message, solve_ms, status, work]
evaluate: [conditions, conditions.alpha, conditions.arrival, conditions.arrival.high, conditions.arrival.low, conditions.arrival.samples, conditions.arrival.value,
  conditions.clearance, conditions.clearance.high, conditions.clearance.low, conditions.clearance.samples, conditions.clearance.value, conditions.contact, conditions.contact.high,
  conditions.contact.low, conditions.contact.samples, conditions.contact.value, conditions.effort, conditions.effort.high, conditions.effort.low, conditions.effort.samples,
  conditions.effort.value, conditions.fallbacks, conditions.fallbacks.high, conditions.fallbacks.low, conditions.fallbacks.samples, conditions.fallbacks.value, conditions.first_step,
  conditions.first_step.promised, conditions.first_step.realised, conditions.first_step.realised.high, conditions.first_step.realised.low, conditions.first_step.realised.samples,
  conditions.first_step.realised.value, conditions.first_step.verdict, conditions.flights, conditions.least_clearance, conditions.measure, conditions.scenario, conditions.tick_ms_max,
  conditions.tick_ms_median, conditions.tick_ms_median.high, conditions.tick_ms_median.low, conditions.tick_ms_median.samples, conditions.tick_ms_median.value, conditions.tick_ms_p99,
  conditions.tick_ms_p99.high, conditions.tick_ms_p99.low, conditions.tick_ms_p99.samples, conditions.tick_ms_p99.value, conditions.time, conditions.time.high, conditions.time.low,
  conditions.time.samples, conditions.time.value, conditions.true_noise, conditions.true_odds, conditions.whole_plan, conditions.whole_plan.promised, conditions.whole_plan.realised,
  conditions.whole_plan.realised.high, conditions.whole_plan.realised.low, conditions.whole_plan.realised.samples, conditions.whole_plan.realised.value, conditions.whole_plan.verdict,
  scenario, version]
reproduce: [assumptions, experiment, folder, note, particle_runs, rows, rows.arrived, rows.arrived.high, rows.arrived.low, rows.arrived.samples, rows.arrived.value,
  rows.infeasible ticks, rows.infeasible ticks.high, rows.infeasible ticks.low, rows.infeasible ticks.samples, rows.infeasible ticks.value, rows.measure, 'rows.paper:
    infeasible', 'rows.paper: tick (ms)', rows.tick (ms), rows.α, runs, seed, title, version]
replay: [bag, causes, collisions, commands_compared, commands_differing, duration, fallbacks, largest_difference, min_clearance, mode, notes, odometry_messages, odometry_topic,
  reached, states, tick_ms_median, tick_ms_p99, ticks, topics, topics.declared, topics.read, topics.refused, warnings]
noise: [autocorrelation, commands_topic, dt, largest, mean, noise_probabilities, noise_values, notes, odometry_topic, samples, std, warnings]
