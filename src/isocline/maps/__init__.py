"""The fates of many orbits at once: maps, orbit diagrams and basins."""
