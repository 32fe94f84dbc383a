"""The one record that each source of corrections keeps."""

from ahrs_ros.core.refusal import Refusal

NEVER = 1e9  # s


class SourceStatus:
    """Flags, diagnostics, `ahrs check` and the report's plots read this, and nothing else."""

    def __init__(self, unit: str) -> None:
        self.unit = unit  # of the innovation
        self.innovation = 0.0  # measured minus predicted; of several axes, the worst
        self.variance = 0.0  # that the filter expected it to have
        self.test_ratio = 0.0  # innovation² over variance: about 1 in a consistent filter
        self.refusal: int = Refusal.STANDBY
        self.refused_for = 0.0  # s since an unbroken run of refusals began
        self.since_used = self.since_offered = NEVER  # s

    @property
    def used(self) -> bool:
        """Whether the latest measurement was fused."""
        return self.refusal == Refusal.NONE

    def is_refused(self) -> bool:
        return self.refusal > Refusal.STANDBY

    def wait(self, dt: float) -> None:
        self.since_used += dt
        self.since_offered += dt

    def measure(self, innovation: float, variance: float) -> None:
        """Note a measurement, or one more axis of it."""
        ratio = innovation * innovation / variance
        if self.since_offered > 0.0 or ratio > self.test_ratio:
            self.innovation, self.variance, self.test_ratio = innovation, variance, ratio
        self._note_offer()

    def accept(self) -> None:
        self.refuse(Refusal.NONE)
        self.since_used = 0.0

    def refuse(self, reason: int) -> None:
        self._note_offer()
        self.refusal = reason
        if not self.is_refused():
            self.refused_for = 0.0

    def _note_offer(self) -> None:
        if self.is_refused():
            self.refused_for += self.since_offered
        self.since_offered = 0.0
