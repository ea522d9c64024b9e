"""Random problems built around a known policy, so that each is feasible and its optimum has a ceiling."""

import dataclasses

import numpy as np

import risk_mpc_planner as rm
from risk_mpc_planner.core.polytopes import Penalty
from risk_mpc_planner.core.shapes import rotation

KINDS = ("plain", "barely feasible", "degenerate", "badly scaled")
MEASURES = (rm.CVaR, rm.EVaR, rm.TVD, rm.CVaR, rm.EVaR, rm.TVD, rm.ChiSquared, rm.Mean, rm.WorstCase)


def planted(seed):
    """A problem of kind KINDS[seed % 4], and a policy that passes its audit."""
    rng, kind = np.random.default_rng([7, seed]), KINDS[seed % len(KINDS)]
    whole = kind == "degenerate"
    slack = 0.0 if kind == "barely feasible" or (kind != "plain" and rng.random() < 0.3) else 0.5

    def draw(*shape):
        return rng.integers(-2, 3, shape) / 2 if whole else rng.normal(size=shape)

    problem = _unconstrained(rng, draw, whole)
    model, steps = problem.model, int(rng.integers(1, problem.horizon + 1))
    gains = 0.25 * draw(steps - 1, model.inputs, model.disturbances) * problem.feedback * (rng.random() < 0.7)
    policy = rm.Policy(draw(steps, model.inputs), gains)
    path = rm.audit(problem, policy).states @ model.C.T
    obstacles = [_obstacle(rng, draw, path, whole) for _ in range(rng.integers(0, 4))]
    problem = dataclasses.replace(problem, obstacles=obstacles)
    problem = _fitted_around(problem, policy, rng, draw, slack)
    return _rescaled(problem, policy, rng) if kind == "badly scaled" else (problem, policy)


def _unconstrained(rng, draw, whole):
    if rng.random() < 0.5:
        preset = (rm.point_mass_2d, rm.point_mass)[rng.integers(2)]
        model = preset(1.0 if whole else rng.uniform(0.2, 1.0))
    else:
        states, inputs, components = rng.integers([2, 1, 1], [6, 4, 4])
        a = np.eye(states) + 0.125 * draw(states, states)
        model = rm.Model(a, draw(states, inputs), np.eye(2, states), draw(states, components), 1.0)
    count = rng.integers(1, 5)
    chances = np.full(count, 1 / count) if whole else rng.dirichlet(np.ones(count))
    alpha = (
        rng.choice([0.0, 0.5, 0.75]) if whole else rng.choice([rng.random(), 1e-6, 0.999], p=[0.8, 0.1, 0.1])
    )
    return rm.Problem(
        model,
        int(rng.integers(1, 10)),
        draw(model.states),
        rm.Polytope.everything(model.states),
        rm.Noise(0.05 * draw(count, model.disturbances), chances),
        input_weights=np.abs(draw(model.inputs)),
        risk=rm.Risk(MEASURES[rng.integers(len(MEASURES))](alpha), bool(rng.integers(2))),
        swept=bool(rng.integers(2)),
        effort=("bound", "delta_max")[int(rng.random() < 0.15)],
        feedback=rng.random() < 0.9,
    )


def _obstacle(rng, draw, path, whole):
    count, dimension = rng.integers(1, 4), path.shape[1]
    centre = path[rng.integers(len(path))] + 1.5 * draw(dimension)
    shape = rm.Shape.box(0.5 + np.abs(draw(dimension)))
    hypotheses = [
        rm.Hypothesis(
            chance,
            shape if whole else shape.rotated(rotation(dimension, *draw(3))),
            centre + 0.5 * draw(dimension) + 0.25 * draw(dimension) * np.arange(len(path))[:, None],
        )
        for chance in (np.full(count, 1 / count) if whole else rng.dirichlet(np.ones(count + 1))[1:])
    ]
    return rm.Obstacle(hypotheses, hard=rng.random() < 0.15)


def _fitted_around(problem, policy, rng, draw, slack):
    """Limits, goal and tolerances that the policy meets with at most `slack` to spare."""
    report, model = rm.audit(problem, policy), problem.model

    def rows(size):
        some = np.vstack([np.eye(size), draw(rng.integers(0, 3), size)])
        some = np.vstack([some, -some, some[:1]])
        return some[rng.random(len(some)) < 0.8]

    def around(directions, reached):
        return rm.Polytope(directions, reached.max(axis=0) + slack * np.abs(draw(len(directions))))

    state_rows, goal_rows, input_rows = rows(model.states), rows(model.states), rows(model.inputs)
    states, goal = (
        report.states @ f.T + report.tube(f, problem.state_spread) for f in (state_rows, goal_rows)
    )
    inputs = policy.eta @ input_rows.T
    inputs[1:] += (np.abs(input_rows @ policy.K) @ problem.input_spread).cumsum(axis=0)
    pull = Penalty(rm.Polytope(draw(2, model.states), draw(2)), np.abs(draw(problem.horizon)))
    return dataclasses.replace(
        problem,
        state_limits=around(state_rows, states[1:]),
        goal=around(goal_rows, goal[-1:]),
        input_limits=around(input_rows, inputs),
        obstacles=[
            dataclasses.replace(obstacle, tolerance=spent.max() + 0.1 * slack * rng.random())
            for obstacle, spent in zip(problem.obstacles, report.obstacle_risk, strict=True)
        ],
        earliest_arrival=policy.steps if rng.random() < 0.3 else 1,
        penalties=[pull] if rng.random() < 0.2 else [],
        risk_penalty=5.0 if rng.random() < 0.1 else None,
    )


def _rescaled(problem, policy, rng):
    """The same problem with states, inputs, noise and rows in units up to a million times apart."""
    model = problem.model
    x, u, d = (10 ** rng.uniform(-3, 3, size) for size in (model.states, model.inputs, model.disturbances))

    def region(old, units):
        lengths = 10 ** rng.uniform(-3, 3, len(old.F))
        return rm.Polytope(lengths[:, None] * old.F / units, lengths * old.g)

    return dataclasses.replace(
        problem,
        model=rm.Model(
            x[:, None] * model.A / x, x[:, None] * model.B / u, model.C / x, x[:, None] * model.D / d, 1.0
        ),
        start=x * problem.start,
        noise=rm.Noise(problem.noise.values * d, problem.noise.probabilities),
        state_limits=region(problem.state_limits, x),
        goal=region(problem.goal, x),
        input_limits=region(problem.input_limits, u),
        input_weights=problem.input_weights / u * 10 ** rng.uniform(-2, 2, model.inputs),
        penalties=[Penalty(rm.Polytope(p.region.F / x, p.region.g), p.weights) for p in problem.penalties],
    ), rm.Policy(policy.eta * u, u[:, None] * policy.K / d)


def fault(problem, policy, plan):
    """What is wrong with the solver's answer, or an empty string."""
    known = rm.audit(problem, policy)
    if not known.passed:
        return f"the planted policy fails its own audit: {known.worst}"
    if plan.status in ("infeasible", "failed"):
        return f"{plan.status}: {plan.message}"
    if plan.policy is not None and not rm.audit(problem, plan.policy).passed:
        return "the plan fails the audit"
    if plan.lower_bound > known.cost * (1 + 1e-5):
        return "the lower bound is above the cost of a known plan"
    if plan.status == "optimal" and plan.cost > min(known.cost, plan.lower_bound) * (1 + 1e-4):
        return "called optimal, but it is not"
    return ""
