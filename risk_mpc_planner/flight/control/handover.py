"""Which changes of who is flying pause the route, so that nothing flies on unasked."""


class Handover:
    """Takes each state that the autopilot reports, in order. `state` is empty until there has been one."""

    def __init__(self) -> None:
        self.state = self._known = ""  # the second leaves out `lost`

    @property
    def is_flying(self) -> bool:
        """Whether the planner has the vehicle, as far as is known."""
        return self._known in ("", "offboard")

    def hear(self, state: str) -> str:
        """One of signals.PAUSE_REASONS, if the route must pause."""
        before, known = self.state, self._known
        self.state, self._known = state, known if state == "lost" else state
        if state == before:
            return ""
        if state == "failsafe":
            return "failsafe"
        if known == "offboard" and state != "offboard":
            return {"lost": "lost", "manual": "takeover"}.get(state, "landing")
        # Nobody was seen to hand the vehicle over: an earlier planner was flying it.
        return "restart" if state == "offboard" and not known else ""
