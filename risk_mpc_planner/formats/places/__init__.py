"""Files of places: waypoints, missions, maps, worlds and recorded tracks."""
