"""The token without which no `Theorem` can be made. Only `verdicts` may import it."""

SEAL = object()
