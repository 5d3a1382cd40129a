"""The search for theorems that hold for all parameter values. `proofs.checker` decides them."""
