import pytest

from tests.exchange.floor import Floor


@pytest.fixture(params=["as_written", "mirrored"])
def market(request):
    """One symbol at midday. Mirrored, buys are sells and prices are reflected, so a test covers both sides."""
    return Floor(mirrored=request.param == "mirrored")


@pytest.fixture
def one_way_market():
    """For short sales, which have no mirror image."""
    return Floor(mirrored=False)
