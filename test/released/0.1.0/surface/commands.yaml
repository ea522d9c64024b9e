risk-mpc:
  --version:
    takes: ['0']
    required: false
risk-mpc demo:
  argument 1:
    takes: ['0', '1']
    required: false
    default: quadcopter
  --json:
    takes: ['0']
    required: false
    default: false
  --seed:
    takes: ['1']
    required: false
    default: 0
  --speed:
    takes: ['1']
    required: false
    default: 1.0
  --out:
    takes: ['1']
    required: false
  --force:
    takes: ['0']
    required: false
    default: false
risk-mpc simulate:
  argument 1:
    takes: ['1', many]
    required: true
  --json:
    takes: ['0']
    required: false
    default: false
  --seed:
    takes: ['1']
    required: false
    default: 0
  --vehicle:
    takes: ['1']
    required: false
  --work:
    takes: ['1']
    required: false
  --set:
    takes: ['1']
    required: false
  --record:
    takes: ['1']
    required: false
  --report:
    takes: ['1']
    required: false
  --picture:
    takes: ['1']
    required: false
  --save-failed:
    takes: ['1']
    required: false
  --force:
    takes: ['0']
    required: false
    default: false
risk-mpc solve:
  argument 1:
    takes: ['1', many]
    required: true
  --json:
    takes: ['0']
    required: false
    default: false
  --solver:
    takes: ['1']
    required: false
    default: builtin
  --deadline-ms:
    takes: ['1']
    required: false
  --work:
    takes: ['1']
    required: false
risk-mpc replay:
  argument 1:
    takes: ['1']
    required: true
  --json:
    takes: ['0']
    required: false
    default: false
  --odom:
    takes: ['1']
    required: false
  --params:
    takes: ['1']
    required: false
  --set:
    takes: ['1']
    required: false
  --path:
    takes: ['1']
    required: false
  --obstacles:
    takes: ['1']
    required: false
  --map:
    takes: ['1']
    required: false
  --mode:
    takes: ['1']
    required: false
    choices: [closed-loop, shadow]
    default: shadow
  --work:
    takes: ['1']
    required: false
  --report:
    takes: ['1']
    required: false
  --commands:
    takes: ['1']
    required: false
  --save-failed:
    takes: ['1']
    required: false
  --save-after:
    takes: ['1']
    required: false
    default: 0.0
  --force:
    takes: ['0']
    required: false
    default: false
risk-mpc noise:
  argument 1:
    takes: ['1']
    required: true
  --json:
    takes: ['0']
    required: false
    default: false
  --odom:
    takes: ['1']
    required: false
  --params:
    takes: ['1']
    required: false
  --set:
    takes: ['1']
    required: false
  --commands:
    takes: ['1']
    required: false
risk-mpc evaluate:
  argument 1:
    takes: ['0', '1', many]
    required: false
  --json:
    takes: ['0']
    required: false
    default: false
  --crowd:
    takes: ['1', many]
    required: false
  --seconds-per-frame:
    takes: ['1']
    required: false
  --set:
    takes: ['1']
    required: false
  --measure:
    takes: ['1', many]
    required: false
  --alpha:
    takes: ['1', many]
    required: false
  --true-noise:
    takes: ['1', many]
    required: false
  --true-odds:
    takes: ['1', many]
    required: false
  --seeds:
    takes: ['1']
    required: false
    default: 20
  --work:
    takes: ['1']
    required: false
  --deadline-ms:
    takes: ['1']
    required: false
  --workers:
    takes: ['1']
    required: false
  --scheduler:
    takes: ['1']
    required: false
  --output:
    takes: ['1']
    required: false
  --restart:
    takes: ['0']
    required: false
    default: false
  --report:
    takes: ['1']
    required: false
  --picture:
    takes: ['1']
    required: false
  --force:
    takes: ['0']
    required: false
    default: false
risk-mpc reproduce:
  argument 1:
    takes: ['0', '1', many]
    required: false
  --json:
    takes: ['0']
    required: false
    default: false
  --quick:
    takes: ['0']
    required: false
    default: false
  --runs:
    takes: ['1']
    required: false
  --seed:
    takes: ['1']
    required: false
    default: 0
  --out:
    takes: ['1']
    required: false
  --force:
    takes: ['0']
    required: false
    default: false
risk-mpc node:
  argument 1:
    takes: ['1']
    required: true
    choices: [global_planner, planner, simulator, waypoint_manager]
  argument 2:
    takes: ['0', '1', many]
    required: false
  --json:
    takes: ['0']
    required: false
    default: false
