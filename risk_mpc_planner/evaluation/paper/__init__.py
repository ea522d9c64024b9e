"""The paper's experiments, on its own problem (1) to (5) with none of flight's additions."""
