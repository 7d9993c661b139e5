import weakref

from mft.dashboard.figures import MOST_FOR_A_SOURCE, MOST_SOURCES, drawn


class Thing:
    pass


def draw(source, *choices):
    return Thing()


def test_a_drawing_is_reused_only_for_the_same_source_choices_and_function():
    source = Thing()
    first = drawn(draw, source, 1)
    others = [drawn(draw, source, 2), drawn(draw, Thing(), 1), drawn(lambda *_: Thing(), source, 1)]
    assert first not in others
    assert drawn(draw, source, 1) is first


def test_a_drawing_goes_with_its_source():
    source = Thing()
    drawing = weakref.ref(drawn(draw, source))
    assert drawing() is not None
    del source
    assert drawing() is None


def test_only_the_latest_drawings_of_the_latest_sources_are_kept():
    sources, choices = [Thing() for _ in range(MOST_SOURCES + 3)], range(MOST_FOR_A_SOURCE + 2)
    made = {(source, n): weakref.ref(drawn(draw, source, n)) for source in sources for n in choices}
    kept = {key for key, drawing in made.items() if drawing() is not None}
    assert kept == {(source, n) for source in sources[3:] for n in choices[2:]}
