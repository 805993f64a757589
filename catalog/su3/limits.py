"""The sizes beyond which a request is refused before anything is allocated."""

from catalog.errors import LimitError

MAX_LEVEL = 500
MAX_DENSE_BYTES = 4 * 2**30


def format_size(size: float) -> str:
    """A byte count as people read it.

    >>> format_size(1_234_567)
    '1.2 MB'
    """
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 1000:
            return f"{size:.0f} {unit}" if unit == "bytes" else f"{size:.1f} {unit}"
        size /= 1000
    return f"{size:,.1f} PB"


def check_level(level: int, what: str) -> None:
    if level > MAX_LEVEL:
        raise LimitError(
            f"{what} is over the limit: matrices exist for p+q ≤ {MAX_LEVEL}. Choose a smaller one"
        )


def check_dense(size: int, what: str, way_round: str) -> None:
    if size > MAX_DENSE_BYTES:
        raise LimitError(
            f"{what} would take {format_size(size)}, over the limit of 4 GiB. {way_round}"
        )
