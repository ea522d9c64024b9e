"""Cross a recorded crowd on bare positions: python crossing.py crowds_zara01.txt START_SECONDS"""

import sys

import numpy as np

import risk_mpc_planner as rm

rows, start = np.loadtxt(sys.argv[1]) * (0.04, 1, 1, 1), float(sys.argv[2])  # time, id, x, y
walks = {name: rows[rows[:, 1] == name].T[[0, 2, 3]] for name in np.unique(rows[:, 1])}
person = rm.Body("cylinder", (0.5, 0.5, 1.8))
pilot = rm.Pilot(rm.Settings(model="point_mass_2d", work=30_000))
pilot.follow([[7, 10]])
position, velocity = np.array([7.0, 0, 0]), np.zeros(3)
for now in start + pilot.period * np.arange(-10, 300):
    seen = [
        rm.Detection.seen(name, person, [np.interp(now, t, x), np.interp(now, t, y)])
        for name, (t, x, y) in walks.items()
        if t[0] <= now <= t[-1]
    ]
    odometry = rm.Odometry(now, position, velocity) if now >= start else None  # the tracker starts first
    tick = pilot.tick(now, rm.Inputs(odometry, rm.Percept(now, "map", seen)))
    print(f"{now - start:.1f} {position[0]:.3f} {position[1]:.3f} {tick.state}")
    if pilot.done:
        break
    if setpoint := pilot.setpoint(now + pilot.period):  # a real vehicle's controller would track these
        position, velocity = setpoint.position, setpoint.velocity
