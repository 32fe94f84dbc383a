from ahrs_ros.health.debounce import Debounce
from ahrs_ros.health.logbook import QUIET_TIME, Logbook
from ahrs_ros.health.problem import Level, Problem


def wide(message):
    return [Problem("tilt", message, "Over.", Level.ERROR)]


def test_a_new_cause_is_news_but_not_a_new_number_or_fewer_words():
    logbook = Logbook()
    assert logbook.entries(wide("Off by 12°. Rest."), 0) == [(Level.ERROR, "Off by 12°. Rest.")]
    assert logbook.entries(wide("Off by 130°. Rest."), 1) == []
    assert logbook.entries(wide("Off by 9°."), 2) == []
    assert len(logbook.entries(wide("Off by 9°. The DVL is refused."), 3)) == 1


def test_an_end_is_logged_once_and_so_is_a_return():
    logbook = Logbook()
    for now in (0, 3):
        assert logbook.entries(wide("Off."), now) == [(Level.ERROR, "Off.")]
        assert logbook.entries([], now + 1) == [(Level.OK, "Over.")]
        assert logbook.entries([], now + 2) == []


def test_a_bad_sample_is_logged_again_only_after_a_quiet_time():
    logbook, spike = Logbook(), [Problem("spike", "A spike.")]
    times = [0, 0.9 * QUIET_TIME, 1.8 * QUIET_TIME, 3 * QUIET_TIME]
    assert [len(logbook.entries(spike, now)) for now in times] == [1, 0, 0, 1]


def follow(pattern):
    debounce = Debounce(patience=4, calm=3)
    return "".join(".!"[debounce.take(second == "x", 1.0)] for second in pattern)


def test_a_condition_must_last_to_count_and_stay_away_to_end():
    assert follow("xxxxx--x----") == "...!!!!!!!.."
    assert "!" not in follow("xxx---" * 5)


def test_a_condition_that_comes_and_goes_adds_up():
    assert follow("x-" * 6).endswith("!!")
