import risk_mpc_planner as rm

box = rm.Shape.box([1, 1])
cart = rm.Obstacle([rm.Hypothesis(0.8, box, [3, 0.2]), rm.Hypothesis(0.2, box, [3, -0.6])])
problem = rm.Problem(
    rm.point_mass_2d(dt=0.2), horizon=20, start=[0, 0, 1, 0], obstacles=[cart], swept=True,
    goal=rm.Polytope.box([5.5, -0.5, None, None], [6.5, 0.5, None, None]),
    noise=rm.Noise([[0, 0.2], [0, -0.2]], [0.5, 0.5]), input_limits=rm.Polytope.box([-4, -4], [4, 4]),
    risk=rm.Risk(rm.CVaR(alpha=0.9), obstacle_tolerance=0.04),
)  # fmt: skip
plan = rm.solve(problem, deadline_ms=50)
print(plan.status, plan.arrival_step, plan.eta)
