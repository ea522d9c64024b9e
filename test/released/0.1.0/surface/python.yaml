TVD:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
  bases: [RiskMeasure]
  abstract: {}
Audit:
  arguments:
    passed: {position: 0, keyword: true, required: true}
    violation: {position: 1, keyword: true, required: true}
    worst: {position: 2, keyword: true, required: true}
    cost: {position: 3, keyword: true, required: true}
    states: {position: 4, keyword: true, required: true}
    responses: {position: 5, keyword: true, required: true}
    obstacle_risk: {position: 6, keyword: true, required: true}
  bases: []
  abstract: {}
  members: {passed: field, violation: field, worst: field, cost: field, states: field, responses: field, obstacle_risk: field}
Body:
  arguments:
    kind: {position: 0, keyword: true, required: true}
    size: {position: 1, keyword: true, required: true}
    rotation: {position: 2, keyword: true, required: false, default: null}
    vertices: {position: 3, keyword: true, required: false, default: null}
  bases: []
  abstract: {}
CVaR:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
  bases: [RiskMeasure]
  abstract: {}
ChiSquared:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
  bases: [RiskMeasure]
  abstract: {}
Detection:
  arguments:
    name: {position: 0, keyword: true, required: true}
    futures: {position: 1, keyword: true, required: true}
    velocity: {position: 2, keyword: true, required: false, default: null}
    covariance: {position: 3, keyword: true, required: false, default: null}
    predict: {position: 4, keyword: true, required: false, default: false}
    hard: {position: 5, keyword: true, required: false, default: false}
    tolerance: {position: 6, keyword: true, required: false, default: null}
  bases: []
  abstract: {}
EVaR:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
  bases: [RiskMeasure]
  abstract: {}
Future:
  arguments:
    probability: {position: 0, keyword: true, required: true}
    body: {position: 1, keyword: true, required: true}
    position: {position: 2, keyword: true, required: true}
    times: {position: 3, keyword: true, required: false, default: null}
    points: {position: 4, keyword: true, required: false, default: null}
  bases: []
  abstract: {}
  members:
    moving:
      arguments:
        probability: {position: 0, keyword: true, required: true}
        body: {position: 1, keyword: true, required: true}
        position: {position: 2, keyword: true, required: true}
        velocity: {position: 3, keyword: true, required: true}
GEntropic:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
    g: {position: 1, keyword: true, required: false, default: null}
    conjugate: {position: 2, keyword: true, required: false, default: null}
    level: {position: 3, keyword: true, required: false, default: null}
  bases: [RiskMeasure]
  abstract: {}
Hypothesis:
  arguments:
    probability: {position: 0, keyword: true, required: true}
    shape: {position: 1, keyword: true, required: true}
    path: {position: 2, keyword: true, required: true}
  bases: []
  abstract: {}
InputError:
  arguments:
    key: {position: 0, keyword: true, required: true}
    message: {position: 1, keyword: true, required: true}
  bases: [ValueError, Exception, BaseException]
  abstract: {}
  members: {key: field}
Inputs:
  arguments:
    odometry: {position: 0, keyword: true, required: false, default: null}
    percept: {position: 1, keyword: true, required: false, default: null}
    world: {position: 2, keyword: true, required: false, default: null}
    leg: {position: 3, keyword: true, required: false, default: null}
    faults:
      position: 4
      keyword: true
      required: false
      default: []
  bases: []
  abstract: {}
Mean:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
  bases: [RiskMeasure]
  abstract: {}
Model:
  arguments:
    A: {position: 0, keyword: true, required: true}
    B: {position: 1, keyword: true, required: true}
    C: {position: 2, keyword: true, required: true}
    D: {position: 3, keyword: true, required: true}
    dt: {position: 4, keyword: true, required: true}
    name: {position: 5, keyword: true, required: false, default: custom}
  bases: []
  abstract: {}
Noise:
  arguments:
    values: {position: 0, keyword: true, required: true}
    probabilities: {position: 1, keyword: true, required: true}
  bases: []
  abstract: {}
  members: {values: field, probabilities: field}
Obstacle:
  arguments:
    hypotheses: {position: 0, keyword: true, required: true}
    name: {position: 1, keyword: true, required: false, default: ''}
    hard: {position: 2, keyword: true, required: false, default: false}
    tolerance: {position: 3, keyword: true, required: false, default: null}
    margin: {position: 4, keyword: true, required: false, default: null}
  bases: []
  abstract: {}
Odometry:
  arguments:
    stamp: {position: 0, keyword: true, required: true}
    position: {position: 1, keyword: true, required: true}
    velocity: {position: 2, keyword: true, required: true}
    rotation: {position: 3, keyword: true, required: false, default: null}
    body_rates: {position: 4, keyword: true, required: false, default: null}
    state: {position: 5, keyword: true, required: false, default: null}
  bases: []
  abstract: {}
Penalty:
  arguments:
    region: {position: 0, keyword: true, required: true}
    weights: {position: 1, keyword: true, required: true}
  bases: []
  abstract: {}
Percept:
  arguments:
    stamp: {position: 0, keyword: true, required: true}
    frame: {position: 1, keyword: true, required: true}
    detections: {position: 2, keyword: true, required: true}
    notes:
      position: 3
      keyword: true
      required: false
      default: []
  bases: []
  abstract: {}
Pilot:
  arguments:
    settings: {position: 0, keyword: true, required: false, default: null}
    custom: {position: 1, keyword: true, required: false, default: null}
    solve: {position: 2, keyword: true, required: false}
  bases: []
  abstract: {}
  members:
    follow:
      arguments:
        points: {position: 0, keyword: true, required: true}
        tolerance: {position: 1, keyword: true, required: false, default: null}
    tick:
      arguments:
        now: {position: 0, keyword: true, required: true}
        inputs: {position: 1, keyword: true, required: true}
    setpoint:
      arguments:
        time: {position: 0, keyword: true, required: true}
    configure:
      arguments:
        settings: {position: 0, keyword: true, required: true}
    reset:
      arguments: {}
    period: field
    done: field
Plan:
  arguments:
    status: {position: 0, keyword: true, required: true}
    policy: {position: 1, keyword: true, required: false, default: null}
    audit: {position: 2, keyword: true, required: false, default: null}
    lower_bound: {position: 3, keyword: true, required: false, default: null}
    solve_ms: {position: 4, keyword: true, required: false, default: 0.0}
    first_plan_ms: {position: 5, keyword: true, required: false, default: null}
    work: {position: 6, keyword: true, required: false, default: 0}
    message: {position: 7, keyword: true, required: false, default: ''}
  bases: []
  abstract: {}
  members:
    status: field
    message: field
    cost: field
    lower_bound: field
    gap: field
    arrival_step: field
    eta: field
    K: field
    psi:
      arguments:
        horizon: {position: 0, keyword: true, required: true}
    mu:
      arguments:
        horizon: {position: 0, keyword: true, required: true}
    policy: field
    audit: field
    solve_ms: field
    first_plan_ms: field
    work: field
Policy:
  arguments:
    eta: {position: 0, keyword: true, required: true}
    K: {position: 1, keyword: true, required: true}
  bases: []
  abstract: {}
  members:
    eta: field
    K: field
    shifted:
      arguments:
        disturbance: {position: 0, keyword: true, required: false, default: null}
Polytope:
  arguments:
    F: {position: 0, keyword: true, required: true}
    g: {position: 1, keyword: true, required: true}
  bases: []
  abstract: {}
  members:
    box:
      arguments:
        lower: {position: 0, keyword: true, required: true}
        upper: {position: 1, keyword: true, required: true}
Problem:
  arguments:
    model: {position: 0, keyword: true, required: true}
    horizon: {position: 1, keyword: true, required: true}
    start: {position: 2, keyword: true, required: true}
    goal: {position: 3, keyword: true, required: true}
    noise: {position: 4, keyword: true, required: false}
    state_limits: {position: 5, keyword: true, required: false}
    input_limits: {position: 6, keyword: true, required: false}
    input_weights: {position: 7, keyword: true, required: false}
    obstacles:
      position: 8
      keyword: true
      required: false
      default: []
    risk: {position: 9, keyword: true, required: false}
    robot_radius: {position: 10, keyword: true, required: false, default: 0.0}
    swept: {position: 11, keyword: true, required: false, default: false}
    effort: {position: 12, keyword: true, required: false, default: bound}
    feedback: {position: 13, keyword: true, required: false, default: true}
    earliest_arrival: {position: 14, keyword: true, required: false, default: 1}
    penalties:
      position: 15
      keyword: true
      required: false
      default: []
    risk_penalty: {position: 16, keyword: true, required: false, default: null}
  bases: []
  abstract: {}
Risk:
  arguments:
    measure: {position: 0, keyword: true, required: false}
    split_confidence: {position: 1, keyword: true, required: false, default: true}
    obstacle_tolerance: {position: 2, keyword: true, required: false, default: 0.0}
    state_tolerance: {position: 3, keyword: true, required: false, default: 0.0}
    input_tolerance: {position: 4, keyword: true, required: false, default: 0.0}
    goal_tolerance: {position: 5, keyword: true, required: false, default: 0.0}
    state_alpha: {position: 6, keyword: true, required: false, default: null}
    input_alpha: {position: 7, keyword: true, required: false, default: null}
  bases: []
  abstract: {}
RiskMeasure:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
  bases: []
  abstract:
    worst_distribution: {required: true}
  members:
    alpha: field
    __call__:
      arguments:
        values: {position: 0, keyword: true, required: true}
        probabilities: {position: 1, keyword: true, required: true}
    worst_distribution:
      arguments:
        values: {position: 0, keyword: true, required: true}
        probabilities: {position: 1, keyword: true, required: true}
Settings:
  arguments:
    predict: {position: 0, keyword: true, required: false, default: hypotheses}
    predict_window: {position: 1, keyword: true, required: false, default: 0.4}
    predict_veer: {position: 2, keyword: true, required: false, default: 0.2}
    predict_veer_probability: {position: 3, keyword: true, required: false, default: 0.15}
    predict_stop_time: {position: 4, keyword: true, required: false, default: 2.0}
    predict_stop_probability: {position: 5, keyword: true, required: false, default: 0.1}
    model: {position: 6, keyword: true, required: false, default: quadcopter}
    mode: {position: 7, keyword: true, required: false, default: safe}
    dt: {position: 8, keyword: true, required: false, default: 0.0}
    horizon: {position: 9, keyword: true, required: false, default: 0}
    rate: {position: 10, keyword: true, required: false, default: 10.0}
    mass: {position: 11, keyword: true, required: false, default: 0.65}
    inertia:
      position: 12
      keyword: true
      required: false
      default: [0.0075, 0.0075, 0.0013]
    measure: {position: 13, keyword: true, required: false, default: cvar}
    alpha: {position: 14, keyword: true, required: false, default: 0.9}
    obstacle_tolerance: {position: 15, keyword: true, required: false, default: 0.04}
    split_confidence: {position: 16, keyword: true, required: false, default: true}
    robot_radius: {position: 17, keyword: true, required: false, default: 0.25}
    clearance: {position: 18, keyword: true, required: false, default: 0.1}
    clearance_growth: {position: 19, keyword: true, required: false, default: 0.2}
    gust: {position: 20, keyword: true, required: false, default: 0.2}
    noise_values:
      position: 21
      keyword: true
      required: false
      default: []
    noise_probabilities:
      position: 22
      keyword: true
      required: false
      default: []
    feedback: {position: 23, keyword: true, required: false, default: true}
    max_speed: {position: 24, keyword: true, required: false, default: 2.5}
    max_acceleration: {position: 25, keyword: true, required: false, default: 4.0}
    max_jerk: {position: 26, keyword: true, required: false, default: 20.0}
    max_tilt: {position: 27, keyword: true, required: false, default: 0.6}
    min_altitude: {position: 28, keyword: true, required: false, default: -1000000.0}
    max_altitude: {position: 29, keyword: true, required: false, default: 1000000.0}
    yaw_mode: {position: 30, keyword: true, required: false, default: travel}
    max_yaw_rate: {position: 31, keyword: true, required: false, default: 1.0}
    solver: {position: 32, keyword: true, required: false, default: builtin}
    deadline_ms: {position: 33, keyword: true, required: false, default: 50.0}
    work: {position: 34, keyword: true, required: false, default: 0}
    gap: {position: 35, keyword: true, required: false, default: 0.01}
    latency: {position: 36, keyword: true, required: false, default: 0.05}
    tracking_tolerance: {position: 37, keyword: true, required: false, default: 0.2}
    waypoint_tolerance: {position: 38, keyword: true, required: false, default: 0.5}
    stuck_time: {position: 39, keyword: true, required: false, default: 5.0}
    odom_timeout: {position: 40, keyword: true, required: false, default: 0.5}
    obstacle_timeout: {position: 41, keyword: true, required: false, default: 1.0}
    route_timeout: {position: 42, keyword: true, required: false, default: 1.0}
  bases: []
  abstract: {}
Shape:
  arguments:
    normals: {position: 0, keyword: true, required: true}
    extents: {position: 1, keyword: true, required: true}
    radius: {position: 2, keyword: true, required: true}
  bases: []
  abstract: {}
  members:
    box:
      arguments:
        size: {position: 0, keyword: true, required: true}
    halfspaces:
      arguments:
        F: {position: 0, keyword: true, required: true}
        g: {position: 1, keyword: true, required: true}
    vertices:
      arguments:
        points: {position: 0, keyword: true, required: true}
    disc:
      arguments:
        radius: {position: 0, keyword: true, required: true}
        sides: {position: 1, keyword: true, required: false, default: 8}
    cylinder:
      arguments:
        radius: {position: 0, keyword: true, required: true}
        height: {position: 1, keyword: true, required: true}
        sides: {position: 2, keyword: true, required: false, default: 8}
    sphere:
      arguments:
        radius: {position: 0, keyword: true, required: true}
    rotated:
      arguments:
        rotation: {position: 0, keyword: true, required: true}
SolverUnavailable:
  arguments: {}
  bases: [RuntimeError, Exception, BaseException]
  abstract: {}
WorstCase:
  arguments:
    alpha: {position: 0, keyword: true, required: false, default: 0.0}
  bases: [RiskMeasure]
  abstract: {}
audit:
  arguments:
    problem: {position: 0, keyword: true, required: true}
    policy: {position: 1, keyword: true, required: true}
guarantees:
  arguments:
    problem: {position: 0, keyword: true, required: true}
    plan: {position: 1, keyword: true, required: true}
hypothesis_markers:
  arguments:
    name: {position: 0, keyword: true, required: true}
    hypotheses: {position: 1, keyword: true, required: true}
    size: {position: 2, keyword: true, required: true}
    header: {position: 3, keyword: true, required: true}
    dt: {keyword: true, required: false, default: null}
    shape: {keyword: true, required: false, default: box}
planar:
  arguments:
    dt: {position: 0, keyword: true, required: false, default: 1.0}
point_mass:
  arguments:
    dt: {position: 0, keyword: true, required: false, default: 0.2}
point_mass_2d:
  arguments:
    dt: {position: 0, keyword: true, required: false, default: 0.2}
prepare:
  arguments:
    solver: {position: 0, keyword: true, required: false, default: builtin}
quadcopter:
  arguments:
    dt: {position: 0, keyword: true, required: false, default: 0.15}
    mass: {position: 1, keyword: true, required: false, default: 0.65}
    inertia:
      position: 2
      keyword: true
      required: false
      default: [0.0075, 0.0075, 0.0013]
read_case:
  arguments:
    path: {position: 0, keyword: true, required: true}
solve:
  arguments:
    problem: {position: 0, keyword: true, required: true}
    solver: {position: 1, keyword: true, required: false, default: builtin}
    deadline_ms: {keyword: true, required: false, default: null}
    work: {keyword: true, required: false, default: null}
    warm: {keyword: true, required: false, default: null}
    gap: {keyword: true, required: false, default: 1.0e-06}
write_case:
  arguments:
    problem: {position: 0, keyword: true, required: true}
    path: {position: 1, keyword: true, required: true}
    overwrite: {position: 2, keyword: true, required: false, default: false}
Setpoint:
  members: {position: field, velocity: field, acceleration: field, yaw: field}
Tick:
  members: {state: field, cause: field}
