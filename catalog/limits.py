"""The limits beyond which a request is refused, and the budget that holds work to them.

The environment variables SU3_MAX_GB and SU3_MAX_MINUTES set those of memory and of time. They are
read at each request, so a running program may change them.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager

from catalog.errors import InputError, LimitError, OutOfMemoryError
from catalog.progress import Progress
from catalog.text import format_size

MAX_LEVEL = 500
MAX_FACTORS = 10**8
MAX_COUPLING_LEVEL = 21  # the largest K for which every product of p+q ≤ K is within that
MAX_SO3_LEVEL = 30  # as far as `scripts/benchmark --only so3` has compared every irrep

_USUAL_GB = 4
_USUAL_MINUTES = 10


def _setting(variable: str, usual: float, unit: str) -> float:
    """Read a limit from an environment variable. One that is empty counts as unset."""
    text = os.environ.get(variable, "").strip()
    try:
        value = float(text) if text else usual
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise InputError(
            f"{variable}={text!r} is no limit. Set it to a plain number of {unit} above 0, such as "
            f"{4 * usual}, or unset it to get {usual}"
        )
    return value


def _max_minutes() -> float:
    return _setting("SU3_MAX_MINUTES", _USUAL_MINUTES, "minutes")


def _how_to_raise(variable: str) -> str:
    return f"To raise the limit, set the environment variable {variable}"


def check_level(level: int, what: object) -> None:
    if level > MAX_LEVEL:
        what = what if level < 10**40 else "The irrep"
        raise LimitError(
            f"{what} is over the limit: matrices exist for p+q ≤ {MAX_LEVEL}. Choose a smaller one"
        )


def check_memory(size: int, what: str, hint: str) -> None:
    """Refuse `what` if its `size` in bytes is over the limit. `hint` says what to do instead."""
    limit = _setting("SU3_MAX_GB", _USUAL_GB, "GiB")
    if size > limit * 2**30:
        raise LimitError(
            f"{what} would take {format_size(size)}, over the limit of {limit:g} GiB. {hint}. "
            + _how_to_raise("SU3_MAX_GB")
        )


class Budget:
    """The estimated work of one request, which is refused as soon as it is over a limit.

    The estimates come from the rates in `catalog.costs`, and are added before the work starts.
    The total then serves as the scale of the work's progress.

    >>> budget = Budget("This table", "Choose fewer irreps")
    >>> budget.add_time(500)
    >>> budget.add_time(500)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    catalog.errors.LimitError: This table would take 17 minutes or more, ... SU3_MAX_MINUTES
    """

    def __init__(self, what: str, hint: str) -> None:
        self.what = what
        self.hint = hint
        self.seconds = 0.0
        self._limit = 60 * _max_minutes()
        self._counting_verb: str | None = None
        self._seconds_done = 0.0
        self._progress: Progress | None = None

    @classmethod
    def for_counting(cls, what: str, verb: str, hint: str, seconds: float) -> "Budget":
        """Make a budget of a few `seconds` for counting irreps, which should keep nobody waiting.

        Raising the limit of time raises these seconds by the same factor.
        """
        budget = cls(what, hint)
        budget._limit = seconds * max(1, _max_minutes() / _USUAL_MINUTES)
        budget._counting_verb = verb
        return budget

    def add_time(self, seconds: float) -> None:
        """Add an estimate for one core."""
        self.seconds += seconds
        if self.seconds > self._limit:
            raise LimitError(
                f"{self.what} would take {self._too_long()}. {self.hint}. "
                + _how_to_raise("SU3_MAX_MINUTES")
            )

    def check_memory(self, size: float, what: str | None = None) -> None:
        """Refuse a peak of `size` bytes, for the request or for the part of it named `what`."""
        check_memory(int(size), what or self.what, self.hint)

    def start(self, progress: Progress | None) -> None:
        """Start to report to `progress`. A step is a microsecond of the estimate."""
        self._progress = progress
        self.advance(0)

    def advance(self, seconds: float) -> None:
        """Report that the work with this estimate is done."""
        self._seconds_done += seconds
        if self._progress is not None:
            steps = self._steps()
            done = min(int(self._seconds_done * 1e6), steps - 1)
            self._progress(done, steps, done / steps)

    def finish(self) -> None:
        if self._progress is not None:
            self._progress(self._steps(), self._steps(), 1.0)

    def _steps(self) -> int:
        return int(self.seconds * 1e6) + 1

    def _too_long(self) -> str:
        if self._counting_verb is not None:
            return f"too long to {self._counting_verb}"
        limit = _max_minutes()
        allowed = "ten minutes" if limit == _USUAL_MINUTES else _duration(self._limit)
        return f"{_duration(self.seconds)} or more, over the limit of about {allowed}"


def _duration(seconds: float) -> str:
    """Write a time in the unit that suits it.

    >>> _duration(0.6), _duration(1000), _duration(10**6)
    ('0.6 s', '17 minutes', '277 hours')
    """
    if seconds < 120:
        return f"{seconds:.3g} s"
    minutes = math.ceil(seconds / 60)
    return f"{minutes:,} minutes" if minutes < 300 else f"{minutes // 60:,} hours"


@contextmanager
def within_memory(what: str, hint: str = "Choose a smaller irrep") -> Iterator[None]:
    """Explain running out of memory below the limits, as under a cluster's cap. Decorates too."""
    try:
        yield
    except OutOfMemoryError:
        raise
    except MemoryError as error:
        cause = f" ({str(error).split(' for an array')[0]})" if str(error) else ""
        raise OutOfMemoryError(
            f"Memory ran out for {what}{cause}. {hint}, or allow this process more memory"
        ) from None
