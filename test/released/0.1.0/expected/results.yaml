sweep.csv:
  command: evaluate inputs/gamble.yaml --alpha 0.1 0.99 --true-odds reversed --seeds 3 --workers 1 --output results/sweep.csv
  status: 1
  json:
  - version: 1
    scenario: gamble
    conditions:
    - scenario: gamble
      measure: cvar
      alpha: 0.1
      true_noise: 1.0
      true_odds: reversed
      flights: 3
      arrival: {value: 1.0, low: 0.2924017738212866, high: 1.0, samples: 3}
      contact: {value: 0.6666666666666666, low: 0.09429932405024609, high: 0.9915962413403874, samples: 3}
      clearance: {value: -0.444261, low: null, high: null, samples: 3}
      least_clearance: -0.45
      time: {value: 1.980769, low: null, high: null, samples: 3}
      effort: {value: 3.3851, low: 3.3306032594922796, high: 3.4395967405077204, samples: 3}
      fallbacks: {value: 0.0, low: null, high: null, samples: 3}
      tick_ms_median: {value: 1.472, low: null, high: null, samples: 3}
      tick_ms_p99: {value: 1.773, low: null, high: null, samples: 3}
      tick_ms_max: 2.158
      first_step:
        promised: 0.028571428571428574
        realised: {value: 0.09523809523809523, low: 0.0, high: 0.30012632046426013, samples: 3}
        verdict: unclear
      whole_plan:
        promised: 0.024565972222222225
        realised: {value: 0.046296296296296294, low: 0.0, high: 0.1458947391145709, samples: 3}
        verdict: unclear
    - scenario: gamble
      measure: cvar
      alpha: 0.99
      true_noise: 1.0
      true_odds: reversed
      flights: 3
      arrival: {value: 1.0, low: 0.2924017738212866, high: 1.0, samples: 3}
      contact: {value: 0.0, low: 0.0, high: 0.7075982261787133, samples: 3}
      clearance: {value: 0.240175, low: null, high: null, samples: 3}
      least_clearance: 0.232457
      time: {value: 2.019231, low: null, high: null, samples: 3}
      effort: {value: 4.862732666666666, low: 4.8054412785979235, high: 4.920024054735409, samples: 3}
      fallbacks: {value: 0.0, low: null, high: null, samples: 3}
      tick_ms_median: {value: 1.575, low: null, high: null, samples: 3}
      tick_ms_p99: {value: 2.27, low: null, high: null, samples: 3}
      tick_ms_max: 2.717
      first_step:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 3}
        verdict: held
      whole_plan:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 3}
        verdict: held
two.json:
  command: evaluate inputs/gamble.yaml inputs/yard.yaml --measure cvar evar --alpha 0.99 --seeds 2 --workers 1 --output results/two.json
  status: 0
  json:
  - version: 1
    scenario: gamble
    conditions:
    - scenario: gamble
      measure: cvar
      alpha: 0.99
      true_noise: 1.0
      true_odds: told
      flights: 2
      arrival: {value: 1.0, low: 0.15811388300841897, high: 1.0, samples: 2}
      contact: {value: 0.0, low: 0.0, high: 0.841886116991581, samples: 2}
      clearance: {value: 3.0515030000000003, low: null, high: null, samples: 2}
      least_clearance: 3.051113
      time: {value: 2.0288465, low: null, high: null, samples: 2}
      effort: {value: 4.855401499999999, low: 4.610775293316797, high: 5.100027706683202, samples: 2}
      fallbacks: {value: 0.0, low: null, high: null, samples: 2}
      tick_ms_median: {value: 1.6225, low: null, high: null, samples: 2}
      tick_ms_p99: {value: 2.425, low: null, high: null, samples: 2}
      tick_ms_max: 2.464
      first_step:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
      whole_plan:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
    - scenario: gamble
      measure: evar
      alpha: 0.99
      true_noise: 1.0
      true_odds: told
      flights: 2
      arrival: {value: 1.0, low: 0.15811388300841897, high: 1.0, samples: 2}
      contact: {value: 0.0, low: 0.0, high: 0.841886116991581, samples: 2}
      clearance: {value: 3.0515030000000003, low: null, high: null, samples: 2}
      least_clearance: 3.051113
      time: {value: 2.0288465, low: null, high: null, samples: 2}
      effort: {value: 4.855401499999999, low: 4.610775293316797, high: 5.100027706683202, samples: 2}
      fallbacks: {value: 0.0, low: null, high: null, samples: 2}
      tick_ms_median: {value: 1.5819999999999999, low: null, high: null, samples: 2}
      tick_ms_p99: {value: 2.326, low: null, high: null, samples: 2}
      tick_ms_max: 2.444
      first_step:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
      whole_plan:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
  - version: 1
    scenario: inspection of the yard
    conditions:
    - scenario: inspection of the yard
      measure: cvar
      alpha: 0.99
      true_noise: 0.5
      true_odds: uniform
      flights: 2
      arrival: {value: 1.0, low: 0.15811388300841897, high: 1.0, samples: 2}
      contact: {value: 0.0, low: 0.0, high: 0.841886116991581, samples: 2}
      clearance: {value: 0.5, low: null, high: null, samples: 2}
      least_clearance: 0.5
      time: {value: 3.7699999999999996, low: null, high: null, samples: 2}
      effort: {value: 5.7476585, low: 1.3394885377765453, high: 10.155828462223454, samples: 2}
      fallbacks: {value: 0.0, low: null, high: null, samples: 2}
      tick_ms_median: {value: 2.6994999999999996, low: null, high: null, samples: 2}
      tick_ms_p99: {value: 9.309, low: null, high: null, samples: 2}
      tick_ms_max: 12.711
      first_step:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
      whole_plan:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
    - scenario: inspection of the yard
      measure: evar
      alpha: 0.99
      true_noise: 0.5
      true_odds: uniform
      flights: 2
      arrival: {value: 1.0, low: 0.15811388300841897, high: 1.0, samples: 2}
      contact: {value: 0.0, low: 0.0, high: 0.841886116991581, samples: 2}
      clearance: {value: 0.5, low: null, high: null, samples: 2}
      least_clearance: 0.5
      time: {value: 3.7699999999999996, low: null, high: null, samples: 2}
      effort: {value: 5.7476585, low: 1.3394885377765453, high: 10.155828462223454, samples: 2}
      fallbacks: {value: 0.0, low: null, high: null, samples: 2}
      tick_ms_median: {value: 2.888, low: null, high: null, samples: 2}
      tick_ms_p99: {value: 9.9125, low: null, high: null, samples: 2}
      tick_ms_max: 13.775
      first_step:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
      whole_plan:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 2}
        verdict: held
killed.csv:
  command: evaluate inputs/gamble.yaml --alpha 0.99 --seeds 4 --workers 1 --output results/killed.csv
  status: 0
  json:
  - version: 1
    scenario: gamble
    conditions:
    - scenario: gamble
      measure: cvar
      alpha: 0.99
      true_noise: 1.0
      true_odds: told
      flights: 4
      arrival: {value: 1.0, low: 0.3976353643835253, high: 1.0, samples: 4}
      contact: {value: 0.0, low: 0.0, high: 0.6023646356164746, samples: 4}
      clearance: {value: 3.051686, low: null, high: null, samples: 4}
      least_clearance: 3.051113
      time: {value: 2.019231, low: null, high: null, samples: 4}
      effort: {value: 4.854556, low: 4.814870072875004, high: 4.8942419271249955, samples: 4}
      fallbacks: {value: 0.0, low: null, high: null, samples: 4}
      tick_ms_median: {value: 1.6560000000000001, low: null, high: null, samples: 4}
      tick_ms_p99: {value: 2.6535, low: null, high: null, samples: 4}
      tick_ms_max: 3.304
      first_step:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 4}
        verdict: held
      whole_plan:
        promised: 0.0
        realised: {value: 0.0, low: null, high: null, samples: 4}
        verdict: held
