"""Small railways of our own, one for each thing that makes a layout hard to work."""

from tests.area.importing.drawing_board import Board


def clock(minutes):
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def single_track():
    """Two loops on a line with block signals both ways. Trains come from both ends at once."""
    board = Board().row(
        100,
        "edge 900@W/1#west A> 40 P1<v 40 <B 300@ASP/1 C> 40 P2>v 40 <D 1500 d1>:DISTANT 600 "
        "X> <Y 900 150@HALT/1 900 E> 40 P3<v 40 <F 300@BERG/1 G> 40 P4>v 40 <H 900@E/1#east edge",
    )
    board.row(120, "~P1 60 <I 300@ASP/2 J> 60 ~P2").row(120, "~P3 60 <K 300@BERG/2 L> 60 ~P4")
    board.routes_from(*"ABCDEFGHIJKL")
    for number, minute in enumerate((360, 362)):
        at = clock(minute + 2)
        board.service(f"E{number}", f"W/1 ASP/1@{at}-{at} HALT/1@- BERG/1@- E/1")
        board.service(f"W{number}", f"E/1 BERG/2@{at}-{at} HALT/1@- ASP/2@- W/1")
        board.train(f"E{number}", clock(minute), "west", speed=20)
        board.train(f"W{number}", clock(minute), "east", westwards=True, speed=20)
    return board


def dead_end(opens=360):
    """Two platforms behind one single line, and more trains than the platforms hold."""
    board = Board(f"{clock(opens)}:00")
    board.row(
        100,
        "edge 900@W/1#west A> 40 P1<v 40 <B 300@LOOP/1 C> 40 P2>v 40 <D "
        "1200 E> 40 P3<v 40 <F 150@END/1 buffer",
    )
    board.row(120, "~P1 60 <G 300@LOOP/2 H> 60 ~P2").row(120, "~P3 60 <I 150@END/2 buffer")
    board.routes_from(*"ABCDEFGHI")
    for number in range(4):
        start, track = opens + 4 * number, number % 2 + 1
        arrival, departure = clock(start + 4), clock(start + 9)
        board.service(
            f"IN{number}",
            f"W/1 LOOP/1 END/{track}@{arrival}-{arrival}",
            f"OUT{number}",
            reverse=True,
        )
        board.service(f"OUT{number}", f"END/{track}@-{departure} LOOP/2 W/1")
        board.train(f"IN{number}", clock(start), "west", speed=20)
    return board


def headshunt():
    """A train stands in a siding, draws out, reverses into the platform, and then leaves."""
    board = Board().row(
        100, "edge 800@W/1#west A> 50 P1>v 30 <B 200@STN/1 C> 30 P2>v 30 <D 160@NECK/1 buffer"
    )
    board.row(120, "buffer 150@YARD/1#yard E> 70 ~P2", x=200).row(120, "buffer 80 ~P1")
    board.routes_from(*"ABCDE")
    board.service("S1", "YARD/1@-06:02 NECK/1@06:04-06:05", "S2", reverse=True)
    board.service("S2", "STN/1@06:07-06:07", "T1").service("T1", "STN/1@-06:10 W/1")
    board.train("S1", "05:00", "yard", metres=140)
    board.service("T2", "W/1 STN/1@06:16-06:16", "T3", reverse=True).service(
        "T3", "STN/1@-06:20 W/1"
    )
    return board.train("T2", "06:14", "west", speed=20)


def terminus(pairs=2, fan=2, trains=8, opens=23 * 60 + 50, headway=3):
    """Double tracks, each with a scissors crossover and its own fans of platforms.

    Between each pair and the next runs a ladder that crosses one track by a diamond and meets the
    next in a double slip. Every train turns round, and the service runs past midnight.
    """
    board, signals = Board(f"{clock(opens)}:00"), []
    for pair in range(pairs):
        y, n = 100 * fan * pair, pair
        board.row(
            y,
            f"edge 900@OUT{n}/D#in{n} a{n}> 900 H{n}> 60 A{n}<v 60 B{n}>v 40 S{n}>^ 1 T{n}<v 90 "
            + _fan(n, "U", fan, "^"),
        )
        board.row(
            y + 20,
            f"edge 900@OUT{n}/U <b{n} 900 <c{n} 60 C{n}<^ 60 D{n}>^ 40 1 1 1 90#over{n} "
            + _fan(n, "L", fan, "v"),
        )
        board.row(y, f"~A{n} 70#down{n} ~D{n}").row(y, f"~C{n} 70#up{n} ~B{n}")
        board.cross(f"down{n}", f"up{n}").pair(f"A{n}", f"D{n}").pair(f"B{n}", f"C{n}")
        for side, step in (("U", -20), ("L", 20)):
            for k in range(1, fan):
                row = y + 20 * (side == "L") + step * (fan - k)
                board.row(row, f"~F{n}{side}{k} 60 <P{n}{side}{k} 220@CITY/{n}{side}{k} buffer")
            signals += [f"P{n}{side}{k}" for k in range(fan)]
        signals.append(f"H{n}")
    board.row(-20, "buffer 120@DEPOT/1 Z> 60 ~S0", x=300)
    for n in range(pairs):
        onward = f"~S{n + 1}" if n + 1 < pairs else "<Y 120@DEPOT/2 buffer"
        board.row(100 * fan * n + 60, f"~T{n} 120#ladder{n} {onward}").cross(
            f"ladder{n}", f"over{n}"
        )
        ladder, over = board.items[f"ladder{n}"], board.items[f"over{n}"]
        ladder |= {"x": over["x"], "y": over["y"] - 20, "xf": over["xf"], "yf": over["y"] + 20}
    board.routes_from(*signals, "Y", "Z")
    for number in range(trains):
        n, turn = number % pairs, number // pairs
        start, track = opens + headway * turn, f"{n}{'UL'[turn % 2]}{turn // 2 % fan}"
        arrival, departure = clock(start + 3), clock(start + 8)
        board.service(
            f"A{number}", f"OUT{n}/D CITY/{track}@{arrival}-{arrival}", f"D{number}", reverse=True
        )
        board.service(f"D{number}", f"CITY/{track}@-{departure} OUT{n}/U")
        board.train(f"A{number}", clock(start), f"in{n}", speed=20)
    return board


def _fan(pair, side, fan, slant):
    points = "".join(f"F{pair}{side}{k}<{slant} 30 " for k in range(1, fan))
    return f"{points}<P{pair}{side}0 220@CITY/{pair}{side}0 buffer"
