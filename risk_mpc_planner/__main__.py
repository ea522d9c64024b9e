"""`python -m risk_mpc_planner` is `risk-mpc`."""

import sys

from .cli.main import main

if __name__ == "__main__":
    sys.exit(main())
