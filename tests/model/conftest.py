import pytest

from model.residents.methods import METHODS


@pytest.fixture
def own_methods():
    """Forgets the aggregation methods that the test adds."""
    before = dict(METHODS)
    yield
    METHODS.clear()
    METHODS.update(before)
