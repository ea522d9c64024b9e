"""Who is flying: what the autopilot says, what the motion shows, and when the route must wait."""
