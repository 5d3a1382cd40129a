"""Families of limit cycles, and their special points."""
