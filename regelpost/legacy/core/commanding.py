"""The queue of command words for each line. A word is encoded only when its turn comes."""

from collections.abc import Callable, Iterator

from regelpost.area.elements import Statement
from regelpost.area.words import Word
from regelpost.legacy.core.books import Books
from regelpost.legacy.core.timers import Check, Timer
from regelpost.links.quicktrol.messages import Interrogate, Transmit
from regelpost.post.events import Kind
from regelpost.quicktrol import timing
from regelpost.quicktrol.codec import encode_command


class Commanding:
    def __init__(self, books: Books) -> None:
        self._books = books
        self._state = books.state
        self.words = books.area.command_words
        self._words_of: dict[Statement, list[int]] = {}
        for index, word in enumerate(self.words):
            for statement in filter(None, word.steps):
                self._words_of.setdefault(statement, []).append(index)

    def word_for(self, statement: Statement, preferred: int | None = None) -> int:
        """A word that carries the statement: the preferred one, or else a short one."""
        words = self._words_of[statement]
        if preferred is not None and preferred in words:
            return preferred
        return min(words, key=lambda index: self.words[index].coupled)

    def enqueue(self, index: int, *, urgent: bool = False) -> None:
        line = self._state.lines[self.words[index].line]
        if urgent and index in line.queue:
            line.queue.remove(index)
        if line.up and index not in line.queue:
            line.queue.insert(0 if urgent else len(line.queue), index)

    def turns(self, withheld: Callable[[], set[int]]) -> Iterator[tuple[str, int | None]]:
        """What is next on each line that is free now. The caller puts it on the line."""
        for name, line in self._state.lines.items():
            if line.queue and line.free_at <= self._state.now:
                waiting = withheld()
                for index in [index for index in line.queue if index not in waiting][:1]:
                    line.queue.remove(index)
                    yield name, index

    def await_turns(self) -> None:
        for name, line in self._state.lines.items():
            wait = line.free_at - self._state.now
            if line.queue and wait > 0 and Timer(Check.LINE_FREE, name) not in self._state.timers:
                self._books.set_timer(Check.LINE_FREE, name, wait)

    def transmit(self, word: Word) -> int:
        """Send the word as it is wanted now. Returns how long that takes."""
        truths = [step is not None and self._state.wanted.get(step, False) for step in word.steps]
        for step, truth in zip(word.steps, truths, strict=True):
            if step is not None:
                self._state.commanded[step] = truth
        commands = encode_command(word.address, truths)
        self._books.outputs.append(Transmit(word.line, commands))
        if self._state.raw:
            self._books.say(Kind.TELEGRAM_SENT, line=word.line, detail=" ".join(commands))
        duration = len(commands) * timing.COMMAND_PERIOD
        self._state.lines[word.line].free_at = self._state.now + duration
        return duration

    def interrogate(self, name: str) -> None:
        self._books.outputs.append(Interrogate(name))
        if self._state.raw:
            self._books.say(Kind.INTERROGATING, line=name)
        self._state.lines[name].free_at = self._state.now + timing.INTERROGATION_PERIOD
