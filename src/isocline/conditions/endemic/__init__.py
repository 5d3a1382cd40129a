"""Endemic equilibria in terms of the force of infection."""
