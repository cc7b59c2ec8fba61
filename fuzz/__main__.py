"""Fuzzes the parsers for a given time. The exit status is 1 if anything was found."""

import argparse
import sys
import time
from contextlib import closing, suppress
from itertools import count, takewhile
from pathlib import Path

from fuzz.campaign import Campaign
from fuzz.seeds import seeds
from fuzz.worker import Worker

parser = argparse.ArgumentParser(prog="python -m fuzz", description=__doc__)
parser.add_argument("--seconds", type=float, default=60)
parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same cases, in the same order")
parser.add_argument("--formats", nargs="+", choices=list(seeds()), default=list(seeds()))
parser.add_argument("--findings", type=Path, default=Path("build/fuzz"), help="the folder to save them in")
arguments = parser.parse_args()

deadline = time.monotonic() + arguments.seconds
with closing(Worker()) as worker:
    campaign = Campaign(worker, arguments.formats, arguments.seed, arguments.findings)
    with suppress(KeyboardInterrupt):
        campaign.run(takewhile(lambda _: time.monotonic() < deadline, count()))
print(campaign.summary())
sys.exit(bool(campaign.findings))
