"""The latest turns of the sensor, which bring a late measurement up to the present."""

from ahrs_ros.core.rotation import Quat, Vec, from_rotvec, multiply, scale

# A stamp further than this from the IMU's is on another clock, and its sample counts as current.
MOST_LATE = 1.0  # s
MOST_EARLY = 0.1


class History:
    """A ring of the last 1024 steps."""

    def __init__(self) -> None:
        self.now = 0  # ns, the stamp of the latest step
        self.count = 0
        self.steps = [0.0] * 4096  # rate and dt of each

    def record(self, stamp: int, rate: Vec, dt: float) -> None:
        """Add a step at a bias-corrected rate in rad/s."""
        self.now = stamp
        self.count += 1
        slot = 4 * (self.count & 1023)
        self.steps[slot] = rate[0]
        self.steps[slot + 1] = rate[1]
        self.steps[slot + 2] = rate[2]
        self.steps[slot + 3] = dt

    def shares_clock(self, stamp: int) -> bool:
        return -MOST_EARLY <= (self.now - stamp) * 1e-9 <= MOST_LATE

    def age(self, stamp: int) -> float:
        """Return the seconds since `stamp`, or 0 if it cannot be trusted."""
        return (self.now - stamp) * 1e-9 if stamp != 0 and self.shares_clock(stamp) else 0.0

    def rate_before(self, steps: int) -> Vec:
        slot = 4 * ((self.count - steps) & 1023)
        return (self.steps[slot], self.steps[slot + 1], self.steps[slot + 2])

    def to_present(self, age: float) -> Quat:
        """Return the rotation from the sensor frame of `age` seconds ago to the present one."""
        if age < 0.0:
            return from_rotvec(scale(self.rate_before(0), -age))
        turn = (0.0, 0.0, 0.0, 1.0)
        for steps in range(min(self.count, 1024)):
            if age <= 0.0:
                break
            dt = min(age, self.steps[4 * ((self.count - steps) & 1023) + 3])
            turn = multiply(turn, from_rotvec(scale(self.rate_before(steps), -dt)))
            age -= dt
        return turn
