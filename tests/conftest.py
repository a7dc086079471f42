import pytest

from rig.ports import release_ports
from rig.site import Site


@pytest.fixture
def site(tmp_path):
    made = Site(tmp_path)
    with made.cleanup:
        yield made
    release_ports()
