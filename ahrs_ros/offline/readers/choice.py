"""Pick one of several devices or streams, as an option names it."""

from collections.abc import Sequence

from ahrs_ros.offline.log import InputError


def choose_name(names: Sequence[str], wanted: str, what: str, option: str) -> str:
    """Take a name in any case, or else a place in the list, counted from 1."""
    for fitting in (
        [name for name in names if name == wanted],
        [name for name in names if name.lower() == wanted.lower().lstrip("/")],
        [name for place, name in enumerate(names, 1) if str(place) == wanted],
    ):
        if fitting:
            return fitting[0]
    if not names:
        raise InputError(f"it holds no {what}: leave out {option}")
    raise InputError(f"it has no {what} {wanted!r}: choose among {', '.join(names)} with {option}")
