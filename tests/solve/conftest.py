import pytest

from zimpl_kernel.solve.backends.capabilities import SOLVERS


@pytest.fixture(params=[name for name, own in SOLVERS.items() if not own.is_integer])
def solver(request):
    """Each that takes real variables."""
    return request.param


@pytest.fixture(params=list(SOLVERS))
def any_solver(request):
    return request.param
