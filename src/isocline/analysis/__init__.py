"""The main job: run every analysis within a time budget, and gather one result."""
