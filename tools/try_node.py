"""Check that an installed `ahrs_node` executable is compiled and answers samples."""

import sys

from harness import Client, NodeProcess, play

from ahrs_ros.offline.simulation.scenarios import SCENARIOS, simulate

log = simulate(SCENARIOS["ekf_still"]).as_log()
with NodeProcess(command=sys.argv[1:]) as node, Client() as client:
    answers = play(client, log)
if len(answers) != len(log.recording) or "not compiled" in node.log:
    sys.exit(f"{len(answers)} answers to {len(log.recording)} samples\n{node.log}")
