"""The risk-mpc command."""
