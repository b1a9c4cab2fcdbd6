"""The life of a route, as one table of phases and transitions.

A route is *reserved* from the moment that it is requested until its last section is released.
Usually it goes REQUESTED, SET, DROPPED, ENTERED, RELEASED: the signal clears, the train puts it
back to stop, the train's head is seen in the route, and its tail leaves. The signal's report
often comes before the section's, which is why DROPPED is a waiting phase and not a failure.

`Lifecycle` makes every transition, and does what a phase needs as it begins. A trigger that a
phase does not list changes nothing.
"""

from enum import Enum, StrEnum, auto


class Phase(StrEnum):
    REQUESTED = auto()
    """Its commands are on their way, or the field has yet to clear its signal."""
    SET = auto()
    """Its signal shows proceed."""
    DROPPED = auto()
    """Its signal has gone back to stop, and no train has been seen to cause that yet."""
    AUTHORISED = auto()
    """Its signal is at stop, and the dispatcher has let a driver pass it."""
    ENTERED = auto()
    """A train is in it, and it is released section by section behind that train."""
    CANCELLING = auto()
    """Its signal is being commanded to stop."""
    LOCKED = auto()
    """It is cancelled, but the field keeps it for a while, since a train may be unable to stop."""
    RELEASED = auto()
    """It is over, and forgotten."""


class Trigger(Enum):
    SIGNAL_CLEARS = auto()
    SIGNAL_DROPS = auto()
    AUTHORITY_GIVEN = auto()
    TRAIN_ENTERS = auto()
    WITHDRAWN = auto()
    """The dispatcher cancels it, or the post gives it up."""
    STOP_CONFIRMED = auto()
    """Its signal is known to be at stop, and no train is near."""
    STOP_CONFIRMED_BEFORE_TRAIN = auto()
    CANCELLATION_LOST = auto()
    """After a restart its signal still shows proceed. The new post does not send the stop again."""
    NO_TRAIN_AFTER_ALL = auto()
    """What seemed to enter it was a false occupancy, and its signal still shows proceed."""
    TRAIN_STOPS_SHORT = auto()
    """Its train has come part of the way, and then reversed or been taken off."""
    OCCUPANCY_CHANGES = auto()
    TAIL_CLEARS = auto()
    LOCK_EXPIRES = auto()


TRANSITIONS: dict[Phase, dict[Trigger, Phase]] = {
    Phase.REQUESTED: {
        Trigger.AUTHORITY_GIVEN: Phase.AUTHORISED,
        Trigger.SIGNAL_CLEARS: Phase.SET,
        Trigger.TRAIN_ENTERS: Phase.ENTERED,
        Trigger.WITHDRAWN: Phase.CANCELLING,
        Trigger.STOP_CONFIRMED: Phase.RELEASED,
        Trigger.STOP_CONFIRMED_BEFORE_TRAIN: Phase.LOCKED,
    },
    Phase.SET: {
        Trigger.SIGNAL_DROPS: Phase.DROPPED,
        Trigger.TRAIN_ENTERS: Phase.ENTERED,
        Trigger.WITHDRAWN: Phase.CANCELLING,
    },
    Phase.DROPPED: {
        Trigger.SIGNAL_CLEARS: Phase.SET,
        Trigger.TRAIN_ENTERS: Phase.ENTERED,
        Trigger.WITHDRAWN: Phase.CANCELLING,
    },
    Phase.AUTHORISED: {
        Trigger.TRAIN_ENTERS: Phase.ENTERED,
        Trigger.STOP_CONFIRMED: Phase.RELEASED,
        Trigger.STOP_CONFIRMED_BEFORE_TRAIN: Phase.LOCKED,
    },
    Phase.ENTERED: {
        Trigger.TAIL_CLEARS: Phase.RELEASED,
        Trigger.NO_TRAIN_AFTER_ALL: Phase.SET,
        Trigger.TRAIN_STOPS_SHORT: Phase.LOCKED,
        Trigger.WITHDRAWN: Phase.CANCELLING,
    },
    Phase.CANCELLING: {
        Trigger.STOP_CONFIRMED: Phase.RELEASED,
        Trigger.STOP_CONFIRMED_BEFORE_TRAIN: Phase.LOCKED,
        Trigger.TRAIN_ENTERS: Phase.ENTERED,
        Trigger.WITHDRAWN: Phase.CANCELLING,
        Trigger.CANCELLATION_LOST: Phase.SET,
    },
    Phase.LOCKED: {
        Trigger.LOCK_EXPIRES: Phase.RELEASED,
        Trigger.OCCUPANCY_CHANGES: Phase.LOCKED,
        Trigger.TRAIN_ENTERS: Phase.ENTERED,
    },
    Phase.RELEASED: {},
}
