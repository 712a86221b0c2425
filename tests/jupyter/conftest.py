import pytest

from tests.jupyter.client import Client


@pytest.fixture(scope="session")
def shared_kernel(tmp_path_factory):
    client = Client("zimpl", tmp_path_factory.mktemp("notebook"))
    yield client
    client.close()


@pytest.fixture
def kernel(shared_kernel, tmp_path):
    """With an empty model, in the test's own folder."""
    shared_kernel.run("%reset")
    shared_kernel.run(f"%%python\nimport os\nos.chdir({str(tmp_path)!r})")
    return shared_kernel
