"""From range measurements to a map of what stands, the tracks of what moves, and the space seen free."""
