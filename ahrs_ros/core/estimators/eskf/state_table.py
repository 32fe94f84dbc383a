"""Copy the error state into an array, for the smoother.

As a method of `ErrorState`, this would put Cython's 100 kB of array code into each of its users.
"""

from ahrs_ros.core.estimators.eskf.error_state import ErrorState
from ahrs_ros.core.estimators.eskf.slots import Slot
from ahrs_ros.core.view import View


def copy_state(state: ErrorState, table: View) -> None:
    """Write the rows of P, the six of F·P, the error and `kept`, and reset the last."""
    for j in range(state.count):
        for i in range(state.count):
            table[i, j] = state.p[i][j]
        for i in range(6):
            table[Slot.COUNT + i, j] = state.moved[i][j]
        table[Slot.COUNT + 6, j] = state.error[j]
        table[Slot.COUNT + 7, j], state.kept[j] = state.kept[j], 1.0
