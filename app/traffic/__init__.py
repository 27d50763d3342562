"""Live traffic: goals, arrivals and replanning over the store."""
