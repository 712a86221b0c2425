import pytest
from matplotlib.figure import Figure


@pytest.fixture
def drawn(monkeypatch):
    """The axes of each picture that is saved."""
    seen, save = [], Figure.savefig

    def remember(figure, *arguments, **options):
        seen.append(figure.axes[0])
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", remember)
    return seen
