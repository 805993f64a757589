"""A query on state labels, applied to multiplets."""

from dataclasses import dataclass

import numpy as np

from catalog.su3.arrays import Ints, States
from catalog.su3.basis import Multiplets, states_of
from catalog.su3.labels import Label, doubled, doubled_spin, tripled


@dataclass(frozen=True)
class StateFilter:
    """Labels as integers; None matches all."""

    two_s: int | None
    two_sigma: int | None
    two_u3: int | None
    three_y: int | None

    @classmethod
    def of(
        cls, s: Label | None, sigma: Label | None, u3: Label | None, y: Label | None
    ) -> "StateFilter":
        two_sigma = None if sigma is None else doubled(sigma, "sigma")
        two_u3 = None if u3 is None else doubled(u3, "u3")
        three_y = None if y is None else tripled(y, "y")
        if three_y is None and two_sigma is not None and two_u3 is not None:
            three_y = 2 * two_u3 + two_sigma  # which the index can search for
        return cls(None if s is None else doubled_spin(s), two_sigma, two_u3, three_y)

    def matching(self, found: Multiplets) -> Multiplets:
        """Of multiplets with the right spin and hypercharge, those that hold a wanted state."""
        two_sigma = self._two_sigma(found)
        if two_sigma is None:
            return found
        keep = (np.abs(two_sigma) <= found.two_s) & ((found.two_s - two_sigma) % 2 == 0)
        if self.two_u3 is not None:
            keep &= found.three_y - two_sigma == 2 * self.two_u3
        return found.take(np.flatnonzero(keep))

    def counts(self, matching: Multiplets) -> Ints:
        """How many wanted states each multiplet holds."""
        whole_multiplets = self.two_sigma is None and self.two_u3 is None
        return matching.two_s + 1 if whole_multiplets else np.ones_like(matching.two_s)

    def states(self, matching: Multiplets) -> States:
        return states_of(matching, self._two_sigma(matching))

    def _two_sigma(self, found: Multiplets) -> Ints | None:
        if self.two_sigma is not None:
            return np.full_like(found.two_s, self.two_sigma)
        return None if self.two_u3 is None else found.three_y - 2 * self.two_u3
