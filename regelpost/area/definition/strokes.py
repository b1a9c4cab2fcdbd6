"""The drawing: from the spots of joints and points to a stroke for every piece of track."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby, pairwise

from regelpost.area.definition.findings import Place
from regelpost.area.definition.layout import Layout, Piece
from regelpost.area.definition.schema import DrawingFile, TrackFile
from regelpost.area.drawing import Drawing, Label, Spot, Stroke
from regelpost.area.track import Hand, Position, Way

End = tuple[str, str]
"""Where a stroke begins or ends: `("joints", name)` or `("points", name)`."""


def build_drawing(file: DrawingFile, declared: TrackFile, layout: Layout, place: Place) -> Drawing:
    sketch = _Sketch(file, declared, layout, place)
    strokes = tuple(stroke for piece in layout.pieces for stroke in sketch.strokes(piece))
    sketch.check_bends_were_used()
    return Drawing(
        joints={name: _spot(cell) for name, cell in file.joints.items() if cell},
        strokes=strokes,
        labels=tuple(Label(label.text, _spot(label.at)) for label in file.labels if label),
    )


class _Sketch:
    def __init__(
        self, file: DrawingFile, declared: TrackFile, layout: Layout, place: Place
    ) -> None:
        self._declared = declared
        self._place = place
        self._spots: dict[End, Spot] = {}
        self._locate("joint", file.joints, layout.joints)
        self._locate("point", file.points, declared.points)
        self._bends = self._read_bends(file)
        self._drawn: set[frozenset[End]] = set()
        self._ways: dict[tuple[Piece, Position | None], set[Way]] = defaultdict(set)
        for way, passages in layout.passages.items():
            for passage in passages:
                self._ways[passage.piece, None].add(way)
                self._ways[passage.piece, passage.leg].add(way)

    def strokes(self, piece: Piece) -> Iterator[Stroke]:
        ends = [("joints", joint) for joint in piece.joints]
        if piece.switch is None:
            if path := self._path(ends[0], ends[1]):
                yield Stroke(piece.section, path, frozenset(self._ways[piece, None]))
            return
        paths = [self._path(("points", piece.switch), end) for end in ends]
        for path, leg in zip(paths, (None, *Position), strict=True):
            yield Stroke(piece.section, path, frozenset(self._ways[piece, leg]), piece.point, leg)
        self._check_hand(piece.switch, paths[1], paths[2])

    def check_bends_were_used(self) -> None:
        for ends, (_, _, place) in self._bends.items():
            if ends not in self._drawn and not {name for _, name in ends} & place.findings.doubted:
                place.fault(
                    "no single piece of track runs between these two",
                    "name a point and one of its joints, or the two joints of plain track",
                )

    def _locate(
        self, kind: str, cells: Mapping[str, list[int] | None], known: Collection[str]
    ) -> None:
        table, doubted = self._place / f"{kind}s", self._place.findings.doubted
        for name, cell in cells.items():
            if cell and (name in doubted or (table / name).knows(kind, name, known)):
                self._spots[f"{kind}s", name] = _spot(cell)
        for name in known:
            if name not in cells and name not in doubted:
                table.fault(f"{kind} {name} is not drawn", f'add "{name}" = [column, row]')

    def _read_bends(self, file: DrawingFile) -> dict[frozenset[End], tuple[End, list[Spot], Place]]:
        bends: dict[frozenset[End], tuple[End, list[Spot], Place]] = {}
        for index, bend in enumerate(file.bends):
            place = self._place / "bends" / index
            if bend is None:
                continue
            if (bend.point is None) == (bend.joint is None):
                place.fault("must start at one place", "give either point or joint")
                continue
            start = ("points", bend.point) if bend.point else ("joints", bend.joint or "")
            ends = frozenset((start, ("joints", bend.to)))
            if ends in bends:
                place.fault("this piece of track is already bent", "list its corners in one via")
            bends.setdefault(ends, (start, [_spot(cell) for cell in bend.via], place))
        return bends

    def _path(self, start: End, end: End) -> tuple[Spot, ...]:
        """Empty if the piece cannot be drawn."""
        ends = frozenset((start, end))
        self._drawn.add(ends)
        doubted = end[1] in self._place.findings.doubted or start[1] in self._place.findings.doubted
        if doubted or start not in self._spots or end not in self._spots:
            return ()
        first, via, place = self._bends.get(ends, (start, [], self._place / end[0] / end[1]))
        spots = [self._spots[start], *(via if first == start else via[::-1]), self._spots[end]]
        for (x, y), (to_x, to_y) in pairwise(spots):
            if to_y != y and abs(to_y - y) != abs(to_x - x):
                place.fault(
                    f"the track from {start[0][:-1]} {start[1]} to joint {end[1]} is neither "
                    f"level nor diagonal between [{x}, {y}] and [{to_x}, {to_y}]",
                    "a diagonal goes one column a row; move an end, or give a corner under bends",
                )
                return ()
        return tuple(spots)

    def _check_hand(self, switch: str, normal: Sequence[Spot], reverse: Sequence[Spot]) -> None:
        """The dispatcher keys left and right by what the diagram shows."""
        (x, y), (other_x, other_y) = _heading(normal), _heading(reverse)
        turn = x * other_y - y * other_x
        entry = self._declared.points[switch]
        # Rows count downwards, so a positive turn from normal to reverse is to the right.
        drawn = Hand.LEFT if turn > 0 else Hand.RIGHT
        if entry and turn and drawn is not entry.normal_leads:
            (self._place / "points" / switch).fault(
                f"seen from its toe, point {switch} is drawn with normal leading {drawn}",
                f"redraw it, or correct its normal_leads, which says {entry.normal_leads}",
            )


def _heading(path: Sequence[Spot]) -> Spot:
    spots = [spot for spot, _ in groupby(path)]
    return (spots[1][0] - spots[0][0], spots[1][1] - spots[0][1]) if len(spots) > 1 else (0, 0)


def _spot(cell: Sequence[int]) -> Spot:
    return cell[0], cell[1]
