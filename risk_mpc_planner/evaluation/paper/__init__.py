"""The paper's experiments, flown by the Pilot in paper mode: problem (1) to (5) and Algorithm 1."""
