import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regelpost.area.loading import bundled_areas, load_area
from regelpost.quicktrol.codec import (
    decode_command,
    decode_signalling,
    encode_command,
    encode_signalling,
    truths_of,
)
from tests.quicktrol.wire import Wire, sampled_command, seeded

AREAS = [load_area(name) for name in bundled_areas()]
GROUP_A, GROUP_B, BILTHOVEN = "+++-++", "++++-+", "+-+-+-"


def over_the_line(commands):
    wire = Wire.settled()
    start = wire.now
    wire.send(*commands)
    wire.wait(4000)
    return [sampled_command(wire.timed("+-0"), start + 1500 * n) for n in range(len(commands))]


# The scan has merged dashes, and we restore as many as make 15 steps. For group B that is three,
# and their place at the end is a guess.
@pytest.mark.parametrize(
    ("address", "information", "printed"),
    [
        (GROUP_A, "+++++++" + "-+-++--++-+-", ("++++-+++++++++-", "+0-+-++--++-+--")),
        (GROUP_B, "+-+----", ("+++++-++-+-----",)),
        (BILTHOVEN, "-++++--", ("++-+-+--++++---",)),
    ],
)
def test_the_four_printed_commands(address, information, printed):
    assert encode_command(address, truths_of(information)) == printed
    heard = decode_command(over_the_line(printed), {GROUP_A, GROUP_B, BILTHOVEN})
    assert heard == (address, truths_of(information))


def truths_for(word):
    return st.tuples(*[st.booleans()] * len(word.steps))


@settings(seeded, max_examples=15)
@given(st.data())
def test_every_command_word_survives_the_line(data):
    for area in AREAS:
        for word in area.command_words:
            truths = data.draw(truths_for(word))
            addresses = {other.address for other in area.command_words if other.line == word.line}
            commands = encode_command(word.address, truths)
            assert len(commands) == 1 + word.coupled
            assert decode_command(over_the_line(commands), addresses) == (word.address, truths)


@settings(seeded, max_examples=15)
@given(st.data())
def test_every_signalling_word_survives_the_line(data):
    wire = Wire.settled()
    for area in AREAS:
        for word in area.signalling_words:
            truths = data.draw(truths_for(word))
            addresses = {w.address for w in area.signalling_words if w.line == word.line}
            wire.offer(encode_signalling(word.address, truths))
            [steps] = wire.received()
            assert decode_signalling(steps, addresses) == (word.address, truths)


@pytest.mark.parametrize(
    "commands",
    [
        [],
        ["++++-++++++++-"],
        ["-+++-+++++++++-"],
        ["++++-++++++++++"],
        ["++++-++++00----"],
        ["+--------------"],
        ["++++-+++++++++-", "++-+-++--++-+--"],
    ],
    ids=["none", "short", "no start", "no stop", "voided", "nobody's", "uncoupled second"],
)
def test_a_malformed_command_is_not_decoded(commands):
    assert decode_command(commands, {GROUP_A}) is None


def test_a_word_that_does_not_fill_its_telegram_is_not_encoded():
    with pytest.raises(ValueError, match="neither one command nor two"):
        encode_command(GROUP_A, [True] * 8)
    with pytest.raises(ValueError, match="15 steps"):
        encode_signalling(GROUP_A, [True] * 8)
