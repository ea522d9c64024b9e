import numpy as np
import risk_mpc_planner as rm

person = rm.Shape.disc(0.3)
times = 0.2 * np.arange(21)[:, None]
walks = rm.Hypothesis(0.8, person, [3.0, -2.0] + times * [0.0, 1.2])
waits = rm.Hypothesis(0.2, person, [3.0, -2.0])

problem = rm.Problem(
    rm.point_mass_2d(dt=0.2),
    horizon=20,
    start=[0, 0, 1, 0],
    goal=rm.Polytope.box([5.5, -0.5, None, None], [6.5, 0.5, None, None]),
    noise=rm.Noise([[0, 0], [0, 0.2], [0, -0.2]], [0.6, 0.2, 0.2]),
    state_limits=rm.Polytope.box([None, None, -2.5, -2.5], [None, None, 2.5, 2.5]),
    input_limits=rm.Polytope.box([-4, -4], [4, 4]),
    input_weights=[0.2, 0.2],
    obstacles=[rm.Obstacle([walks, waits], name="person")],
    risk=rm.Risk(rm.EVaR(0.9), obstacle_tolerance=0.04),
    robot_radius=0.25,
    swept=True,
)
plan = rm.solve(problem)
assert plan.status == "optimal" and plan.audit.obstacle_risk.max() < 0.0401
print(plan.arrival_step, plan.cost, plan.eta[0])

pilot = rm.Pilot(rm.Settings(model="point_mass", max_speed=2.0, work=30_000))
rm.prepare()
pilot.follow([[6, 0, 1]])
crate = rm.Detection("crate", [rm.Future(1.0, rm.Body("box", (1, 1, 3)), [3, 0.1, 1])])

position, velocity = np.array([0.0, 0.0, 1.0]), np.zeros(3)
for now in np.arange(0, 10, pilot.period):
    tick = pilot.tick(now, rm.Inputs(rm.Odometry(now, position, velocity), rm.Percept(now, "odom", [crate])))
    setpoint = pilot.setpoint(now + pilot.period)  # give these to your controller, at any rate
    position, velocity = setpoint.position, setpoint.velocity
assert tick.state == "arrived"
