"""One class for each kind of vehicle: its planning model, limits, state of rest and brake."""
