"""Run every benchmark, or those named: `make bench PARTS="speed node"`."""

import importlib
import sys

from bench.trials import DATA

ON_RECORDINGS = ("accuracy", "iron", "covariance", "heading", "calibration")
PARTS = (*ON_RECORDINGS, "speed", "node", "soak", "logs")
failed = False
for part in sys.argv[1:] or PARTS:
    if part not in PARTS:
        sys.exit(f"there is no benchmark {part!r}: choose among {', '.join(PARTS)}")
    print(f"\n## {part}", flush=True)
    if part in ON_RECORDINGS and not DATA.exists():
        print(f"Skipped: there are no recordings in {DATA}. Set AHRS_DATA.")
    else:
        failed |= bool(importlib.import_module(f"bench.{part}").main())
sys.exit(failed)
