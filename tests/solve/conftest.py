import pytest

from zimpl_kernel.solve.capabilities import SOLVERS


@pytest.fixture(params=list(SOLVERS))
def solver(request):
    return request.param
