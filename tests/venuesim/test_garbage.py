import gc
import weakref

import pytest

from venuesim import garbage


class Cycle:
    def __init__(self):
        self.itself = self


@pytest.fixture(autouse=True)
def only_when_told():
    gc.disable()
    yield
    gc.unfreeze()
    gc.enable()


def test_a_burst_does_not_shelter_the_garbage_before_it():
    earlier = weakref.ref(Cycle())
    with garbage.spared():
        pass
    assert earlier() is None


def test_what_a_burst_froze_is_freed_by_the_next_full_collection():
    with garbage.spared():
        frozen = weakref.ref(Cycle())
    gc.collect()
    assert frozen() is not None
    garbage.collect_all()
    assert frozen() is None
