import pytest

from zimpl_kernel.solve.solver_choice import SOLVERS


@pytest.fixture(params=list(SOLVERS))
def solver(request):
    return request.param
