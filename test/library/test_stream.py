"""`Ahrs.update` makes an estimate's arrays late. Nobody must be able to tell."""

import copy
import dataclasses
import pickle
import subprocess
import sys
import weakref
from collections import deque

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import run, scenario

from ahrs_ros import Ahrs, Estimate, Flag

DATA = scenario(duration=2)
SAMPLES = list(zip(DATA.time, DATA.gyro, DATA.accel, DATA.mag))
NAMES = [field.name for field in dataclasses.fields(Estimate)]
RELEASED = ["quaternion", "rpy", "angular_rate", "acceleration", "gyro_bias", "gyro_bias_std"]
RELEASED += ["covariance", "acceleration_error", "magnetic_error", "flags"]


def unread(estimator="fusion"):
    ahrs = Ahrs(estimator)
    return [ahrs.update(*sample) for sample in SAMPLES][-1]


def built(estimator="fusion"):
    """The same estimate, made by the dataclass's own constructor from the batch."""
    result = run(DATA, estimator)
    row = {name: getattr(result, name)[-1] for name in NAMES}
    errors = {name: float(row[name]) for name in ("acceleration_error", "magnetic_error")}
    return Estimate(**row | errors | {"flags": Flag(int(row["flags"]))})


def assert_same(values, expected):
    assert list(values) == list(expected)
    for name, value in values.items():
        assert type(value) is type(expected[name]), name
        assert_array_equal(value, expected[name])


@pytest.mark.parametrize("estimator", ["fusion", "eskf"])
@pytest.mark.parametrize(
    "view",
    [
        vars,
        dataclasses.asdict,
        lambda e: {name: getattr(e, name) for name in NAMES},
        lambda e: dict(zip(NAMES, dataclasses.astuple(e))),
        lambda e: vars(dataclasses.replace(e)),
        lambda e: vars(Estimate(*dataclasses.astuple(e))),
        lambda e: vars(copy.copy(e)),
        lambda e: vars(copy.deepcopy(e)),
        *(lambda e, p=p: vars(pickle.loads(pickle.dumps(e, p))) for p in (0, 2, 5)),
    ],
)
def test_every_view_of_a_streamed_estimate_is_that_of_a_built_one(view, estimator):
    assert_same(view(unread(estimator)), vars(built(estimator)))


def test_it_is_a_frozen_dataclass_that_compares_by_identity():
    estimate = unread()
    assert type(estimate) is Estimate
    assert dataclasses.is_dataclass(estimate)
    assert NAMES[:10] == RELEASED
    assert repr(estimate) == repr(built())
    assert len({estimate, copy.copy(estimate), estimate}) == 2
    assert weakref.ref(estimate)() is estimate
    assert dataclasses.replace(unread(), flags=Flag.REST).flags is Flag.REST
    for name in (*NAMES, "other"):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(estimate, name, 0)
        with pytest.raises(dataclasses.FrozenInstanceError):
            delattr(estimate, name)
    with pytest.raises(AttributeError, match="other"):
        _ = estimate.other


def test_the_released_ten_fields_are_still_enough_and_still_needed():
    assert [getattr(Estimate(*range(10)), name) for name in RELEASED] == list(range(10))
    with pytest.raises(TypeError, match="flags"):
        Estimate(*range(9))


def test_a_dataclass_can_extend_it():
    @dataclasses.dataclass(frozen=True)
    class Stamped(Estimate):
        rpy: tuple
        time: float = 0.0

    assert copy.copy(Stamped(**vars(unread()), time=3.0)).time == 3.0
    assert dataclasses.fields(Stamped)[1].default is dataclasses.MISSING


@pytest.mark.parametrize("name", ["quaternion", "rpy", "covariance", "hard_iron"])
def test_an_array_is_the_callers_own(name):
    estimate = unread()
    array = getattr(estimate, name)
    array[:] = 7.0
    assert array.flags.owndata
    assert getattr(estimate, name) is array is vars(estimate)[name]
    assert getattr(copy.copy(estimate), name) is array
    others = [other for other in NAMES if other != name]
    assert_same({n: getattr(estimate, n) for n in others}, {n: vars(built())[n] for n in others})


def test_nothing_that_happens_later_changes_an_estimate():
    ahrs, gyro = Ahrs(), np.empty(3)
    for time, gyro[:], accel, mag in SAMPLES:
        kept = ahrs.update(time, gyro, accel, mag)
    gyro[:] = 1.0
    ahrs.update(2.0, gyro, [9.0, 0.0, 0.0]).quaternion[:] = 0.0
    ahrs.configure({"world_frame": "ned", "mag_bias_x": 1e-5})
    ahrs.reset()
    ahrs.update(2.01, gyro, [9.0, 0.0, 0.0])
    assert_same(vars(kept), vars(built("eskf")))


def released_pickle(name, state):
    """Return the opcodes that version 1.0 wrote: its class's place, then the `__dict__`."""
    header = f"\x80\x02cahrs_ros.core.result\n{name}\n)\x81".encode("latin-1")
    return header + pickle.dumps(state, 2)[2:-1] + b"b."


def test_a_released_pickle_opens_in_a_process_that_has_imported_nothing():
    data = released_pickle("Estimate", {name: vars(built())[name] for name in RELEASED})
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer))"
    done = subprocess.run([sys.executable, "-c", script], input=data, capture_output=True)
    assert done.stdout.decode().strip() == repr(built()), done.stderr


def test_a_released_pickle_of_a_result_opens():
    result = run(DATA, "ekf")
    state = {
        "_flags": result.flags,
        "_uncertainty_rows": np.arange(len(result), dtype=np.int32),
        "_quaternions": result.quaternion,
        "_states": np.hstack([result.angular_rate, result.acceleration, result.gyro_bias]),
        "_uncertainties": np.hstack(
            [result.covariance[:, [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]], result.gyro_bias_std]
        ),
        "_errors": np.zeros((len(result), 2)),
    }
    for opened in map(pickle.loads, (released_pickle("Result", state), pickle.dumps(result))):
        for name in NAMES:
            assert_array_equal(getattr(opened, name), getattr(result, name))


@pytest.mark.parametrize(
    "form",
    [
        list,
        tuple,
        deque,
        lambda v: np.array(v, int),
        lambda v: np.array(v, np.float32),
        lambda v: np.array(v, ">f8"),
        lambda v: np.array(v, object),
        lambda v: np.repeat(v, 2)[::2],
        lambda v: list(np.array(v)),
        lambda v: [v[0], int(v[1]), str(v[2])],
        np.ma.array,
    ],
)
def test_any_form_of_three_numbers_is_read_alike(form):
    vectors = [1.0, 2.0, 3.0], [3.0, -4.0, 8.0], [20.0, 5.0, -40.0]
    expected = Ahrs().update(1.0, *map(np.array, vectors))
    assert_same(vars(Ahrs().update(np.int32(1), *map(form, vectors))), vars(expected))


def test_a_masked_value_is_missing():
    gyro = np.ma.array([1.0, 2.0, 3.0], mask=[0, 1, 0])
    assert Ahrs().update(0.0, gyro, [0.0, 0.0, 9.8]).flags & Flag.BAD_GYRO


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"time": [0.0]}, r"time must have shape \(\), not \(1,\)"),
        ({"time": "noon"}, "time must be an array of numbers"),
        ({"gyro": [0.0, 0.0]}, r"gyro must have shape \(3,\), not \(2,\)"),
        ({"gyro": np.zeros((3, 1))}, r"gyro must have shape \(3,\), not \(3, 1\)"),
        ({"gyro": None}, r"gyro must have shape \(3,\), not \(\)"),
        ({"accel": np.array(1.0)}, r"accel must have shape \(3,\), not \(\)"),
        ({"accel": (0.0, 0.0, "g")}, "accel must be an array of numbers"),
        ({"mag": np.zeros(4)}, r"mag must have shape \(3,\), not \(4,\)"),
    ],
)
def test_a_wrong_argument_is_named_and_changes_nothing(change, message):
    ahrs, good = Ahrs(), dict(zip(("time", "gyro", "accel", "mag"), SAMPLES[0]))
    with pytest.raises(ValueError, match=message):
        ahrs.update(**good | change)
    assert_same(vars(ahrs.update(*SAMPLES[1][:3])), vars(Ahrs().update(*SAMPLES[1][:3])))


def test_a_subclass_sees_each_field_in_its_own_add_mag():
    class InMicrotesla(Ahrs):
        def add_mag(self, time, mag):
            self.count = getattr(self, "count", 0) + 1
            super().add_mag(time, mag / 2**20)

    ahrs = InMicrotesla()
    rows = [ahrs.update(time, gyro, accel, mag * 2**20) for time, gyro, accel, mag in SAMPLES]
    ahrs.update(2.0, *SAMPLES[0][1:3], np.full(3, np.nan))
    assert ahrs.count == len(SAMPLES)
    assert_same(vars(rows[-1]), vars(built("eskf")))
