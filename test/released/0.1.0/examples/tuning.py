from risk_mpc_planner import TVD, CVaR, EVaR

epsilon = 0.04
for measure in (CVaR(0.0), CVaR(0.5), CVaR(0.9), EVaR(0.5), EVaR(0.9), TVD(0.5), TVD(0.9)):
    print(measure, [round(epsilon / measure([1, 0], [p, 1 - p]), 2) for p in (0.3, 0.1, 0.01, 0.001)])
