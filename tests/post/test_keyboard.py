import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regelpost.post.grammar import KEYS, USAGE, Command, Verb, parse
from regelpost.post.messages import Control
from tests.post.story import Story


@pytest.mark.parametrize(
    ("text", "verb", "arguments"),
    [
        ("803819N", Verb.SET, ("803819",)),
        (" 66x731n ", Verb.SET, ("66x731",)),
        ("803819 H", Verb.CANCEL, ("803819",)),
        ("h", Verb.HELP, ()),
        ("17L", Verb.LEFT, ("17",)),
        ("803819~", Verb.BUFFER, ("803819",)),
        ("12W", Verb.ERASE, ("12",)),
        ("Ex", Verb.LEAVE, ()),
        (":block point 17", Verb.BLOCK, ("point", "17")),
        ("PAUSE", Verb.PAUSE, ()),
    ],
)
def test_keys_and_words_are_read_in_either_case(text, verb, arguments):
    assert parse(text) == Command(verb, arguments)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("803818N", "there is no route, itinerary or buffer line 803818. Did you mean 803881?"),
        ("4N", "there is no route, itinerary or buffer line 4"),
        ("803819", "that is no command; H lists them. Did you mean 803819N?"),
        ("18L", "there is no point 18"),
        ("77W", "no text has number 77"),
        (":blok 17", "that is no command; H lists them. Did you mean :block [KIND] ELEMENT?"),
        (":move 1", "type :move TRAIN SECTION"),
        (":move 1 033", "there is no train 1"),
        (":unblock 17", "point 17 is not blocked"),
        (":block lock 53", "lock is not one of section, point, signal"),
        (":mode fast", "fast is not one of manual, advise, auto"),
        (":direction 33 up", "up is not one of Hilversum, Blauwkapel, normal, reverse"),
    ],
)
def test_a_wrong_command_is_told_why_and_sends_nothing(text, cause):
    story = Story().key(text).wait(5)
    assert (story.texts(), story.commands) == ([f"'{text}' not done: {cause}"], [])


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (":add 10:10:00: 1,10,803881", "number-in-use"),
        (":add 10:10:00: 5,99,803881", "bad-train"),
        (":name 2 1", "number-in-use"),
        (":name 2 ?7", "no-number"),
        (":name 2 5 99", "no-type"),
        (":name 2 5 10 803", "no-itinerary"),
    ],
)
def test_a_wrong_description_changes_no_train(text, reason):
    story = Story("10:00:05: 1,10,803881\n10:00:20: 2,46,66X804").occupy("033", "060").key(text)
    story.expect("command-refused", reason=reason)
    assert story.trains() == {"1": ["033"], "2": ["060"]}


def test_the_clock_and_leaving_are_for_whatever_runs_the_post():
    story = Story().key(":speed 10", "EX")
    controls = [output.command for output in story.outputs if isinstance(output, Control)]
    assert controls == [Command(Verb.SPEED, ("10",)), Command(Verb.LEAVE)]


def test_help_lists_every_verb_and_leaves_the_desk_alone():
    story = Story()
    before = list(story.post.zones)
    assert [event.detail for event in story.key("H").said("help")] == list(Verb)
    assert list(story.post.zones) == before


def test_control_characters_are_echoed_harmlessly():
    assert Story().key("\x1b[2JN").texts()[0].startswith(r"'\x1b[2JN' not done")


NAMES = [
    "1",
    "2",
    "?1",
    "17",
    "033",
    "035",
    "53",
    "33",
    "803881",
    "803819",
    "10",
    "9" * 30,
    "²",
    "{x}",
]
WORDS = st.one_of(st.sampled_from(NAMES), st.text(max_size=6))
COMMANDS = st.one_of(
    st.builds(str.__add__, WORDS, st.sampled_from(list(KEYS))),
    st.builds(
        lambda verb, words: " ".join([f":{verb}", *words]),
        st.sampled_from(list(USAGE)),
        st.lists(WORDS, max_size=4),
    ),
)


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(COMMANDS, max_size=12))
def test_whatever_is_typed_each_train_stays_in_one_place(commands):
    story = Story("10:00:05: 1,10,803881").occupy("033", "060", "035")
    for command in commands:
        story.key(command).wait(2)
    state = story.post.states().tracking
    assert len(story.trains()) == len(state.trains)
    placed = sorted(serial for serials in state.occupants.values() for serial in serials)
    assert placed == sorted(train.serial for train in state.trains.values() for _ in train.body)
