"""How the checker says no."""


class RejectedError(Exception):
    """An obligation could not be established. That never shows the statement to be false."""


def require(condition: object, what: str) -> None:
    if not condition:
        raise RejectedError(what)
