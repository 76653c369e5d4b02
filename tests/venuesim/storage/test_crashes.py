from tests.venuesim.storage.crashes import survive


def test_the_whole_system_survives_each_way_of_being_killed(tmp_path):
    counts = survive(tmp_path, seed=1, crashes=5)
    assert counts["crashes"] == 5 and counts["reports"] > 500 and counts["trades"] > 20
