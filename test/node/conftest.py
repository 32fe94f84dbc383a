from contextlib import ExitStack

import pytest


@pytest.fixture
def start():
    """Return a function that starts a node and connects to it. All end with the test."""
    from rig import Rig

    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Rig(*args, **options))
