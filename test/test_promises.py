"""What a release promises for good. Lines may be added to the pinned files, never removed."""

import argparse
import dataclasses
import inspect

import numpy as np
import pytest
from support import ROOT

import ahrs_ros
from ahrs_ros import navlib
from ahrs_ros.core.learned import Iron
from ahrs_ros.core.settings import ALIASES, DECLARATIONS, Settings
from ahrs_ros.files.parameters import read_parameters
from ahrs_ros.files.state import State, read_state
from ahrs_ros.offline.options import build_parser

FIXTURES = ROOT / "test" / "fixtures"


def signature(name, function):
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        default = "" if p.default is p.empty or hasattr(p.default, "shape") else f"={p.default!r}"
        yield f"{name}({'*' if p.kind is p.KEYWORD_ONLY else place}: {p.name}{default})"


def public_surface():
    for module in (ahrs_ros, navlib):
        for name in module.__all__:
            yield f"{module.__name__}.{name}"
            if inspect.isfunction(getattr(module, name)):
                yield from signature(name, getattr(module, name))
    for name, member in vars(ahrs_ros.Ahrs).items():
        if name == "__init__" or not name.startswith("_"):
            yield from signature(f"Ahrs.{name}", member) if callable(member) else [f"Ahrs.{name}"]
    yield from (f"Result.{name}" for name in vars(ahrs_ros.Result) if not name.startswith("_"))
    yield from (f"Estimate.{field.name}" for field in dataclasses.fields(ahrs_ros.Estimate))
    yield from (f"Flag.{flag.name} = {flag.value}" for flag in ahrs_ros.Flag)
    for name, declared in DECLARATIONS.items():
        yield f"parameter {name}: {type(declared.default).__name__} {declared.unit}".rstrip()
        yield from (f"parameter {name} = {choice}" for choice in declared.choices)
    yield from (f"parameter {alias}" for alias in ALIASES)
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        yield from (
            f"ahrs {name} {flag}" for action in parser._actions for flag in action.option_strings
        )


def test_the_public_surface_is_pinned():
    assert set(public_surface()) == set((FIXTURES / "public_surface.txt").read_text().splitlines())


@pytest.mark.parametrize("path", FIXTURES.glob("*.yaml"), ids=lambda path: path.name)
def test_released_parameter_and_calibration_files_load_whole(path):
    values = read_parameters(path)
    settings = Settings(values)
    assert len(values) > 5
    assert {
        n: list(settings[n]) if isinstance(v, list) else settings[n] for n, v in values.items()
    } == values


def test_released_state_files_load_whole():
    first = State((0.0051, -0.0029, 0.004), 4.83e-05, 1.144)
    assert read_state(FIXTURES / "state_v1.json") == first
    covariance = np.diag([1e-5, 2e-5, 3e-5, 4e-5, 5e-5, 6e-5, 7e-5, 8e-5])
    covariance[0, 1] = covariance[1, 0] = 2e-6
    iron = Iron(
        unit=5e-5,
        hard=(-0.36, 0.5, 0.01),
        soft=(0.02, -0.03, 0.01, 0.004, -0.005),
        covariance=tuple(covariance.ravel()),
        unseen=(0.0001, 0.0002, 0.85),
        is_tested=True,
        calibration=Settings().pipeline.mag_calibration,
    )
    assert read_state(FIXTURES / "state_v2.json") == dataclasses.replace(first, iron=iron)
