"""The line's timing in milliseconds, counted from the start of a telegram."""

STEP = 90
# Only the middle 45 ms of a step count, so an edge may be this far from its place.
MARGIN = 22.5

START_STEP = 150
COMMAND_END = 1410
COMMAND_PERIOD = 1500

RUN_UP = 110
FIRST_SIGNALLING_STEP = 210
FIRST_SAMPLE = 260
SIGNALLING_END = 1560
ACKNOWLEDGE_END = 1650
SIGNALLING_PERIOD = 1730

INTERROGATION = 2000
INTERROGATION_HEARD = 1000
INTERROGATION_PERIOD = INTERROGATION + STEP

POLL = 1000
SILENCE = 3000

# A deadline that never comes. Unlike `None` it can be compared.
NEVER = 2**60
