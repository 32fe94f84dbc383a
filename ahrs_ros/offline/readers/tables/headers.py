"""Recognise sensors, axes and units in the header of a table."""

import re
import unicodedata
from dataclasses import dataclass

from ahrs_ros.health.units import DEGREE

UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "gyro": {"rad/s": 1.0, "deg/s": DEGREE, "mdeg/s": DEGREE / 1000, "mrad/s": 1e-3},
    "accel": {"m/s2": 1.0, "g": 9.80665, "mg": 9.80665e-3, "ft/s2": 0.3048},
    "mag": {"T": 1.0, "mT": 1e-3, "uT": 1e-6, "nT": 1e-9, "gauss": 1e-4, "mG": 1e-7},
    "angle": {"rad": 1.0, "deg": DEGREE},
}
# Other spellings, as `squash` leaves them.
SPELLINGS = {
    "time": {
        "s": "sec secs seconds",
        "ms": "msec millis milliseconds",
        "us": "usec micros microseconds",
        "ns": "nsec nanos nanosec nanoseconds",
    },
    "gyro": {
        "rad/s": "rad rads1 radsec radps radianss",
        "mdeg/s": "mdps",
        "deg/s": "deg dps degs1 degsec degps degreess degreessec degreespersecond",
    },
    "accel": {"m/s2": "mss mps2 msec2", "g": "gs"},
    "mag": {
        "T": "tesla",
        "uT": "microtesla microt",
        "nT": "nanotesla",
        "gauss": "g ga gs",
        "mG": "mgauss",
    },
    "angle": {"rad": "radians", "deg": "degrees"},
}
WORDS = {
    "gyro": "gyr gyro gyros gyroscope omega angular angvel rotationrate rate",
    "accel": "acc acce accl accel accelerometer acceleration",
    "mag": "mag magn magnet magnetic magnetometer magfield compass",
}
LETTERS = {"g": "gyro", "w": "gyro", "a": "accel", "f": "accel", "m": "mag", "b": "mag", "h": "mag"}
NOT_A_SENSOR = {
    "covariance",
    "cov",
    "bias",
    "std",
    "stddev",
    "var",
    "free",
    "user",
    "truth",
    "gravity",
}
TIME_WORDS = ("stamp", "timestamp", "time", "t", "datetime", "date", "utc", "elapsed", "epoch")
COUNTER_WORDS = {"counter", "sample", "index", "seq", "packet"}
# Names that one product gives, and what they stand for.
PRODUCT_NAMES = {
    r"(?i)gF([xyz])": r"total acceleration \1 (g)",  # Physics Toolbox
    r"(?i)As([xyz])(\W.*)": r"gyro \1\2",  # WitMotion
    r"加速度(.*)": r"acceleration \1",  # WitMotion, in Chinese
    r"角速度(.*)": r"gyro \1",
    r"磁场(.*)": r"mag \1",
    r"片上时间(.*)": "chip time",
    r"时间(.*)": r"time \1",
    r"设备名称.*": "device",
}
DEVICE_NAMES = re.compile(
    r"(device|sensor|imu|node|tag)(name|id|index|number|no|address|mac)?|mac|(mac)?address"
)
_WIDE_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d\u3010\u3011", "()[][]")
_NAMES = "|".join([*" ".join(WORDS.values()).split(), *LETTERS, "q", "quat"])


@dataclass(frozen=True)
class Heading:
    """One column's name, taken apart."""

    text: str
    words: tuple[str, ...]
    unit_text: str  # what stood in brackets

    @classmethod
    def parse(cls, text: str, unit_text: str = "") -> "Heading":
        text = text.strip().lstrip("#%/ ")
        name = re.sub(r"\[(\d)\]", r" \1", text.translate(_WIDE_BRACKETS))
        for pattern, meaning in PRODUCT_NAMES.items():
            if found := re.fullmatch(pattern, name):
                name = found.expand(meaning)
        if bracketed := re.search(r"[(\[]([^)\]]*)[)\]]", name):
            name, unit_text = name.replace(bracketed[0], " "), bracketed[1]
        name = _plain(name).replace("uT", " ut").replace("nT", " nt").replace("mG", " mg")
        words = []
        for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name):
            fused = re.fullmatch(f"({_NAMES})([xyzw])|([xyz])({_NAMES})", word.lower())
            words += list(filter(None, fused.groups())) if fused else [word.lower()]
        return cls(text, tuple(words), unit_text.strip())

    @property
    def named_sensors(self) -> list[str]:
        """Return the sensors that it names by a word, which is surer than a letter."""
        return [kind for kind, words in WORDS.items() if set(words.split()) & set(self.words)]

    @property
    def sensor(self) -> str | None:
        if NOT_A_SENSOR & set(self.words) or not self.words:
            return None
        if named := self.named_sensors:
            return named[0] if len(named) == 1 else None
        first = self.words[1] if self.words[0] == "imu" and self.words[1:] else self.words[0]
        return LETTERS.get(first)

    @property
    def axis(self) -> str | None:
        letters = [word for word in self.words if word in ("x", "y", "z")]
        digits = [word for word in self.words if word in ("0", "1", "2", "3")]
        return (letters or digits)[-1] if letters or digits else None

    @property
    def stem(self) -> tuple[str, ...]:
        """The words that it shares with the other axes of its vector."""
        words = list(self.words[::-1])
        if self.axis:
            words.remove(self.axis)
        return tuple(words[::-1])

    @property
    def names_device(self) -> bool:
        return bool(DEVICE_NAMES.fullmatch("".join(self.words)))

    @property
    def time_rank(self) -> int | None:
        """Rank it as the time column, 0 being the best: a sensor's stamp beats a logger's."""
        if self.words[:2] == ("chip", "time"):
            return 0
        ranks = [rank for rank, word in enumerate(TIME_WORDS) if word in self.words]
        if not ranks and len(self.words) == 1 and unit_named("time", self.words[0]):
            ranks = [len(TIME_WORDS)]
        return min(ranks, default=None)

    def unit(self, kind: str) -> str | None:
        """Return the unit in brackets or at the end of the name."""
        if self.unit_text:
            return unit_named(kind, self.unit_text)
        words = [word for word in self.words if word not in ("x", "y", "z")]
        endings = ("".join(words[start:]) for start in range(kind != "time", len(words)))
        return next(filter(None, (unit_named(kind, ending) for ending in endings)), None)


def unit_named(kind: str, text: str) -> str | None:
    if kind == "mag" and re.fullmatch(r"[^\0->@-~]{1,3}[Tt]", text.strip()):
        return "uT"  # µ is the only prefix that a wrong code page can garble
    for unit in UNITS[kind]:
        if squash(text) in (squash(unit), *SPELLINGS[kind].get(unit, "").split()):
            return unit
    return None


def squash(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", _plain(text).lower())


def _plain(text: str) -> str:
    text = text.replace("¡ã", "°").replace("°", "deg").replace("º", "deg")
    return unicodedata.normalize("NFKC", text).replace("μ", "u")
