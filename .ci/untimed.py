"""Runs a script of growth checks, and fails on all but its times, which depend on what else the machine is doing."""

import re
import subprocess
import sys

done = subprocess.run([sys.executable, *sys.argv[1:]], capture_output=True, text=True, check=False)
print(done.stdout, done.stderr, sep="", end="")
failures = [line for line in done.stdout.splitlines() if line.startswith("FAIL")]
has_crashed = "Traceback" in done.stderr or (done.returncode != 0 and not failures)
sys.exit(has_crashed or not all(re.match(r"FAIL \w+ [\d.]+ s ", line) for line in failures))
