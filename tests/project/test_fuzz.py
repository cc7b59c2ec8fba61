"""A short, seeded run of the fuzzer, and proof that it notices each kind of fault."""

import os
from contextlib import closing
from pathlib import Path

import pytest

pytest.importorskip("resource", reason="the fuzzer's caps need POSIX")

from fuzz.campaign import Campaign, damaged, recipe
from fuzz.seeds import seeds
from fuzz.worker import Worker


@pytest.fixture(scope="module")
def worker():
    with closing(Worker()) as running:
        yield running


@pytest.mark.parametrize("format_name", seeds())
def test_sound_files_load(worker, format_name):
    assert [worker.run(case) for case in seeds()[format_name]] == [(True, "", "")] * len(seeds()[format_name])


@pytest.mark.parametrize("format_name", seeds())
def test_damaged_files_load_or_get_a_located_error(worker, format_name):
    campaign = Campaign(worker, [format_name], 0, Path("findings"))
    campaign.run(range(60))
    assert not campaign.findings
    assert campaign.counts[format_name]["loaded"]


def test_a_case_follows_from_its_seed_and_number():
    first, again, other = (damaged(*recipe("obj", seed, 5)).data for seed in (1, 1, 2))
    assert first == again != other


def raising(_):
    raise KeyError


def spinning(_):
    while True:
        pass


def dying(_):
    os._exit(3)


@pytest.mark.parametrize(("load", "finding"), [(raising, "KeyError"), (spinning, "HangError"), (dying, "a crash")])
def test_faults_are_noticed(load, finding):
    with closing(Worker(load, seconds=0.2)) as faulty:
        assert faulty.run(seeds()["obj"][0]).finding.startswith(finding)
