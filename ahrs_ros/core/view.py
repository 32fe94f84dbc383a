"""The type of an array as compiled code takes it."""

from typing import Any

View = Any  # a memoryview of a C-contiguous array; type checkers know only its 1-D indexing
