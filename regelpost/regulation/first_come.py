from regelpost.post.parts import Parts
from regelpost.post.view import Rule
from regelpost.regulation.regulator import Regulator


class FirstCome(Regulator):
    def review(self, parts: Parts) -> int | None:
        parts.state.rule = Rule.FIRST_COME
        return super().review(parts)
