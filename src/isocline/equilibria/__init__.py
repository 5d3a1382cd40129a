"""Find every equilibrium, and decide its stability."""
