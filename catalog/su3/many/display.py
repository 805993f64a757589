"""Moved to catalog.display."""


def __getattr__(name: str) -> object:
    if name not in ("expansion_of_many",):
        raise AttributeError(name)
    return getattr(__import__("catalog.display.expansion", fromlist=[name]), name)
