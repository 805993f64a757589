"""The sizes beyond which a request is refused before anything is allocated."""

from catalog.errors import LimitError
from catalog.wording import format_size

MAX_LEVEL = 500
MAX_DENSE_BYTES = 4 * 2**30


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
