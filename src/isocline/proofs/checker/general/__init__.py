"""Checks of theorems that hold for all the parameter values that meet some conditions."""
