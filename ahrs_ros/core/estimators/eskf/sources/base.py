"""The interface of everything that corrects `eskf`."""

from ahrs_ros.core.estimators.eskf.epoch import Epoch
from ahrs_ros.core.estimators.eskf.gains import EskfGains
from ahrs_ros.core.status import SourceStatus


class Source:
    """Each block calls `prepare` and `linearize`, then after predicting `correct` and `absorb`."""

    def __init__(self, name: str, unit: str) -> None:
        self.name, self.status = name, SourceStatus(unit)

    def configure(self, gains: EskfGains) -> None:
        """Copy its settings into attributes."""

    def notify(self, event: int, epoch: Epoch) -> None:
        """Forget what an `Event` has made untrue."""

    def prepare(self, epoch: Epoch) -> None:
        """Start, reset or stop, where that changes what is to be predicted."""

    def linearize(self, epoch: Epoch) -> None:
        """Add to the transition matrix, if its states move others."""

    def correct(self, epoch: Epoch) -> None:
        """Fuse or refuse what the block holds, and note that in `status`."""

    def absorb(self, epoch: Epoch) -> None:
        """Take over the errors found in its own states."""

    def flags(self) -> int:
        """Return the bits of `Flag` that `status` amounts to."""
        return 0
