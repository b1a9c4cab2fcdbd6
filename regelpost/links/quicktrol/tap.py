"""A tap: a Quicktrol link that only listens to another post's line.

It goes through the motions of sending, but nothing comes out. It cannot ask the field, and so
must make do with what it overhears.
"""

from regelpost.links.quicktrol.link import QuicktrolLink
from regelpost.links.quicktrol.messages import Commanded, Interrogated
from regelpost.post.events import Kind, Reason
from regelpost.post.link import Sent
from regelpost.post.messages import LinkInput
from regelpost.quicktrol.codec import ZERO, address_of, decode_command


class Tap(QuicktrolLink):
    listens_only, rechecks = True, False

    def take(self, message: LinkInput) -> None:
        if isinstance(message, Commanded):
            self._overhear(message.line, message.steps)
        elif isinstance(message, Interrogated):
            self._lines.interrogating(message.line)
        else:
            super().take(message)

    def flush(self) -> None:
        for line in self.state.lines.values():
            while line.queue:
                if (index := line.queue.pop(0)) is not None:
                    self._user.sent(Sent(self._commands[index], self._served[index], 0))

    def _overhear(self, line: str, steps: str) -> None:
        """Pass on one command. The first of a coupled pair waits for its second."""
        words = {word.address: word for word in self._words if word.line == line}
        first = self.state.first_halves.pop(line, None)
        commands = (first, steps) if first and steps[1:2] == ZERO else (steps,)
        word = words.get(address_of(commands[0][1:-1], words) or "")
        if word and word.coupled and len(commands) == 1:
            self.state.first_halves[line] = steps
            return
        decoded = decode_command(commands, words)
        if word and decoded and len(decoded[1]) == len(word.steps):
            self._user.overheard({s: t for s, t in zip(word.steps, decoded[1], strict=True) if s})
        else:
            reason = Reason.IMPOSSIBLE if word else Reason.UNKNOWN_ADDRESS
            self._journal.note(Kind.TELEGRAM_REJECTED, line=line, reason=reason, detail=steps)
