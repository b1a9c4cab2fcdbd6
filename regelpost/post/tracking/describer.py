"""Which number and working each train bears, and asking the dispatcher when that is in doubt."""

from dataclasses import replace

from regelpost.area.model import Working
from regelpost.post.context import Context
from regelpost.post.events import Details, Kind
from regelpost.post.timetable.arrivals import Arrivals
from regelpost.post.timetable.workings import Workings
from regelpost.post.tracking.state import TrackingState, TrainRecord
from regelpost.post.tracking.trains import Trains

PROVISIONAL = "?"
QUESTIONS = (Kind.TRAIN_EARLY, Kind.TRAIN_UNANNOUNCED, Kind.TRAIN_PRESUMED, Kind.TRAIN_OUT_OF_TURN)


class Describer:
    def __init__(
        self,
        context: Context,
        state: TrackingState,
        workings: Workings,
        arrivals: Arrivals,
        trains: Trains,
    ) -> None:
        self._agenda, self._journal = context.agenda, context.journal
        self._itineraries, self._state = context.area.itineraries, state
        self._workings, self._arrivals, self._trains = workings, arrivals, trains

    def new_train(self, working: Working | None) -> TrainRecord:
        """A train that has yet to be put on the track."""
        self._state.serials += 1
        train = TrainRecord(str(self._state.serials), "")
        self._state.trains[train.serial] = train
        self.assign(train, working)
        return train

    def assign(self, train: TrainRecord, working: Working | None) -> None:
        """Give a train a working, or a provisional number if there is none."""
        train.working, train.ended = working, False
        if working:
            self._workings.strike(working)
            train.number, train.type = working.number, working.type
            train.itinerary = working.itinerary
        else:
            self._state.provisionals = self._state.provisionals % 999 + 1
            train.number = f"{PROVISIONAL}{self._state.provisionals}"
            train.type = train.itinerary = train.delay = None
        train.mark, train.reached = None, 0
        self._journal.end([Kind.TRAIN_OFF_ITINERARY], train.serial)
        if train.body:
            self.locate(train)

    def locate(self, train: TrainRecord, *, onward: bool = False) -> None:
        """Find the head on the itinerary, as near as can be to where it was."""
        if train.itinerary is None:
            train.mark = None
            return
        itinerary, head = self._itineraries[train.itinerary], train.body[-1].way
        ways, near = itinerary.ways, train.reached if train.mark is None else train.mark
        if near + 1 < len(ways) and ways[near + 1] == head:
            train.mark = near + 1
        else:
            places = range(len(ways))
            if onward and itinerary.lap_from(0) != places:
                # Track that is booked for another lap is a detour on this one.
                places = itinerary.lap_from(near)
            found = (index for index in places if ways[index] == head)
            train.mark = min(found, key=lambda index: abs(index - near), default=None)
        train.reached = near if train.mark is None else train.mark

    def arriving(self, section: str) -> Working | None:
        """The working that is coming in here. A stranger that came early gives its number back."""
        if working := self._arrivals.comes_again(section):
            self._journal.say(Kind.TRAIN_CAME_AGAIN, train=working.number, section=section)
            if bearer := self._bearer(working.number):
                self._make_unknown(bearer)
            self._arrivals.expect_again(working)
        return self._arrivals.arriving(section)

    def question_arrival(self, train: TrainRecord) -> None:
        """Ask about a train that has just arrived, unless its time leaves no doubt."""
        working = train.working
        if working is None:
            self.ask(train, Kind.TRAIN_UNANNOUNCED)
            return
        likelier = self._arrivals.arrived(working, train.body[-1].way.section)
        seconds = (self._agenda.now - working.time) // 1000
        if not self._workings.is_due(working):
            self.ask(train, Kind.TRAIN_EARLY, seconds=-seconds)
        elif likelier:
            train.out_of_turn = True
            self.ask(train, Kind.TRAIN_OUT_OF_TURN, seconds=seconds, other=likelier.number)

    def ask(
        self,
        train: TrainRecord,
        question: Kind,
        seconds: int | None = None,
        other: str | None = None,
    ) -> None:
        train.doubted_since = self._agenda.now
        section = train.body[-1].way.section
        details = Details(train=train.number, section=section, seconds=seconds, other=other)
        self._journal.begin(question, train.serial, **details)

    def give_back(self, train: TrainRecord) -> None:
        """The train was not its working, which is therefore still to come."""
        if train.working:
            self._arrivals.give_back(train.working)

    def name(
        self, train: TrainRecord, number: str, type_: str | None, itinerary: str | None
    ) -> None:
        """Take the dispatcher's word for it. Another train that bore the number is now unknown."""
        before, other = train.number, self._bearer(number)
        if other is not train:
            self._renumber(train, number, other)
        train.type = type_ or train.type
        if itinerary and itinerary != train.itinerary:
            self._reroute(train, itinerary)
        train.doubted_since, train.out_of_turn = None, False
        if train.working:
            self._arrivals.confirm(train.working)
        named = Details(train=train.number, other=before, itinerary=train.itinerary)
        self._journal.conclude(QUESTIONS, train.serial, Kind.TRAIN_NAMED, **named)

    def _bearer(self, number: str) -> TrainRecord | None:
        train = self._trains.find(number)
        return self._state.trains[train.serial] if train else None

    def _renumber(self, train: TrainRecord, number: str, bearer: TrainRecord | None) -> None:
        workings = self._workings
        working = bearer.working if bearer else workings.booked(number) or workings.recall(number)
        self.give_back(train)
        if working:
            self._arrivals.pass_over(working)
        if bearer:
            self._make_unknown(bearer)
        self.assign(train, working)
        train.number = working.number if working else number
        if working:
            train.delay = train.body[0].entered - working.time if train.just_arrived else None

    def _make_unknown(self, train: TrainRecord) -> None:
        self.assign(train, None)
        train.out_of_turn = False
        self._journal.end(QUESTIONS, train.serial)
        self.ask(train, Kind.TRAIN_UNANNOUNCED)

    def _reroute(self, train: TrainRecord, itinerary: str) -> None:
        train.itinerary, train.mark, train.reached, train.ended = itinerary, None, 0, False
        if train.working:
            sections = self._itineraries[itinerary].sections
            stops = tuple(stop for stop in train.working.stops if stop.section in sections)
            train.working = replace(train.working, itinerary=itinerary, stops=stops)
        self._journal.end([Kind.TRAIN_OFF_ITINERARY], train.serial)
        self.locate(train)
