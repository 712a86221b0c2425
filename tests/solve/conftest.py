import pytest

from zimpl_kernel.solve.backends.capabilities import SOLVERS


@pytest.fixture(params=list(SOLVERS))
def solver(request):
    return request.param
