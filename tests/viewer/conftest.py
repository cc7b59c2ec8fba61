import pytest
from desktop import virtual_display


@pytest.fixture(scope="module")
def display():
    with virtual_display() as name:
        yield name
