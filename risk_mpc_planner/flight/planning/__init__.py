"""One tick's optimisation problem, the fallbacks when it has no solution, and the trajectory flown."""
