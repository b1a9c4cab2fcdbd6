"""Answering the neighbours' offers, in every mode."""

from collections.abc import Callable, Iterator

from regelpost.post.requests import AcceptTrain, Request
from regelpost.post.situation import Situation
from regelpost.post.timetable.offers import Answer, Offer
from regelpost.regulation.guard import Guard
from regelpost.regulation.prediction.rivals import trains_over

_LOOK_AGAIN = 2_000
# A train that is accepted this long before it is due can still come on time.
_NOTICE = 20_000


class Accepting:
    def __init__(self, guard: Guard, is_claimed: Callable[[Situation, str], bool]) -> None:
        """`is_claimed` says whether a train in the area is about to be given a section."""
        self._guard, self._is_claimed = guard, is_claimed
        self._seen: list[Offer] = []
        self.look_at: int | None = None

    def review(self, situation: Situation) -> Iterator[Request]:
        offers, now = situation.offers, situation.clock.now
        waiting = [offer for offer in offers.by_train.values() if offer.answer is Answer.OPEN]
        if not waiting or offers.by_hand:
            self.look_at = None
        elif self.look_at is None or self.look_at <= now or waiting != self._seen:
            self._seen = []
            for offer in waiting:
                if self._is_welcome(situation, offer):
                    yield AcceptTrain(offer.train)
                else:
                    self._seen.append(offer)
            self.look_at = now + _LOOK_AGAIN if self._seen else None

    def _is_welcome(self, situation: Situation, offer: Offer) -> bool:
        working = situation.offers.working(offer)
        if working is None:
            # Nothing is known of where it will go, so waiting would not help.
            return True
        if situation.clock.now < offer.expected - _NOTICE:
            entry = situation.bookings.first_way(working)
            journeys = map(situation.journeys.of, trains_over(situation, {offer.section}))
            if any(entry.reversed() in journey.ways for journey in journeys):
                return False
        claimed = self._is_claimed(situation, offer.section)
        return not claimed and self._guard.allows_train(situation, working)
