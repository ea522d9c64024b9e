# The simulator's parameters, at their defaults: simulation.launch.py params_file:=simulation.yaml
# The vehicle, the wind and the obstacles are in the scenario; see docs/scenarios.md.
/**:
  ros__parameters:
    seed: 0           # of the gusts and of what the obstacles do
    send_plan: true   # false waits for your `plan`, or for a goal clicked in RViz
