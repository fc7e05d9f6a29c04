import os

import hypothesis
import pytest

from support import Server

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
hypothesis.settings.load_profile("seeded")
os.environ.pop("RMPSS_SERVER", None)


@pytest.fixture
def real_data():
    """The module of problems on real data. With the folder named, a missing file is a failure."""
    if not os.environ.get("RMPSS_TEST_DATA"):
        pytest.skip("RMPSS_TEST_DATA does not name the folder of real data")
    import real_data

    return real_data


@pytest.fixture
def server():
    """A server on TCP for this test alone."""
    with Server() as running:
        yield running


@pytest.fixture(params=["rmpss", "adaptive"])
def method(request):
    return request.param
