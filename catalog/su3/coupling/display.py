"""Moved to catalog.display."""


def __getattr__(name: str) -> object:
    if name not in ("Block", "blocks"):
        raise AttributeError(name)
    return getattr(__import__("catalog.display.isoscalar_factors", fromlist=[name]), name)
