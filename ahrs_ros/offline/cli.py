"""The `ahrs` command. It imports its work late, so that a missing extra gets a clear message."""

import argparse
import importlib
import json
import os
import sys
from collections.abc import Sequence

import numpy as np

from ahrs_ros.core.declaration import SettingError
from ahrs_ros.core.pipeline import COMPILED
from ahrs_ros.library.interface import UNCOMPILED_NOTICE
from ahrs_ros.offline.console import format_table, printable, say
from ahrs_ros.offline.log import InputError
from ahrs_ros.offline.options import parse
from ahrs_ros.offline.outcome import Alert, Outcome

MAKE_VENV = (
    "The system's pip would break ROS on Ubuntu 22.04, and refuses on 24.04, so make a venv first: "
    "`python3 -m venv --system-site-packages ~/ahrs_venv && source ~/ahrs_venv/bin/activate`. "
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return the exit status."""
    args = parse(sys.argv[1:] if arguments is None else arguments)
    if not COMPILED:
        say(UNCOMPILED_NOTICE)
    try:
        return _run(args)
    except ModuleNotFoundError as error:
        say(f"error: {error.name} is not installed, and the offline tools need it. {_install()}")
    except (InputError, SettingError) as error:
        say(f"error: {error}")
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        say(f"error: cannot write {error.filename or 'the output'}: {error.strerror or error}")
    except MemoryError:
        say("error: the log does not fit in memory: split it, or leave out --smooth and --report")
    except KeyboardInterrupt:
        say("interrupted; no output was changed")
        return 130
    return 1


def _install() -> str:
    """Say how to get the extras without changing the NumPy that the system's packages need."""
    is_in_venv = sys.prefix != sys.base_prefix
    return MAKE_VENV * (not is_in_venv) + (
        f"Go to the clone of ahrs_ros. Run: pip install numpy=={np.__version__} '.[offline]'"
    )


def _run(args: argparse.Namespace) -> int:
    from ahrs_ros.offline.commands.job import Job

    command = importlib.import_module(f"ahrs_ros.offline.commands.{args.command}")
    if args.report:
        importlib.import_module("matplotlib")  # fail before the work, not after it
    job = Job(args)
    try:
        outcome: Outcome = command.run(job)
    finally:
        for note in job.notes():
            say(note)
    if args.report:
        from ahrs_ros.offline.report.page import write_report

        title = f"ahrs {args.command}: {', '.join(path.name for path in args.logs)}"
        write_report(args.report, title, outcome, job.notes())
    text = "\n".join(
        str(block) if isinstance(block, str | Alert) else f"\n{format_table(block)}\n"
        for block in outcome.blocks
    )
    if args.json:
        data = json.dumps(outcome.data | {"notes": job.notes()})
        text = json.dumps(json.loads(data, parse_constant=lambda _: None), indent=2)  # NaN as null
    print(printable(text).strip("\n"), file=sys.stderr if str(args.output) == "-" else sys.stdout)
    return outcome.status
