"""Tell a condition that lasts from one that passes."""

LONGEST_ONSET = 1.0  # s credited to a condition that began at some time between two looks


class Debounce:
    """Rises once a condition has held for `patience` s, and falls after `calm` s without it.

    A condition that comes and goes adds up, unless it holds for under `share` of the time.
    """

    def __init__(self, patience: float, calm: float, share: float = 0.2) -> None:
        self._patience, self._calm = patience, calm
        self._drain = share / (1.0 - share)  # seconds of it that each second without it cancels
        self.is_raised = self._held = False
        self.total = self._absent_for = 0.0  # s

    def take(self, holds: bool, dt: float, known_for: float = 0.0) -> bool:
        """Take a look, `dt` s after the last. `known_for` is how long it is known to have held."""
        if holds:
            step = dt if self._held else min(dt, LONGEST_ONSET)
            self.total = min(max(self.total + step, known_for), self._patience + self._calm)
            self._absent_for = 0.0
            self.is_raised |= self.total >= self._patience
        else:
            self.total = max(self.total - self._drain * dt, 0.0)
            self._absent_for += dt
            if self._absent_for >= self._calm or self.total == 0.0 < self._patience:
                self.is_raised, self.total = False, 0.0
        self._held = holds
        return self.is_raised
