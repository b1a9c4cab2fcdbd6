"""Layouts of our own in ts2's format, drawn a row at a time.

A row is a list of items from west to east:

    edge, buffer      an end of the track
    900, 200@BNK/1    a line of this length, at a place and track; with #NAME it can be referred to
    A>, <B            a signal for eastbound trains, one for westbound; A>:DISTANT gives its type
    P<v, P<^          points whose legs part eastwards, with the reverse leg going down or up
    P>v, P>^          points whose legs part westwards
    ~P                the reverse leg of those points, at either end of the row
"""

import json
import re

from regelpost.area.importing.ts2.importer import import_ts2

_LIBRARY = {
    "signalAspects": {
        "STOP": {"actions": [[1, 0]]},
        "WARN": {"actions": [[2, 0]]},
        "CLEAR": {"actions": [[0, 999]]},
    },
    "signalTypes": {
        "MAIN": {"states": [{"aspectName": "CLEAR"}, {"aspectName": "STOP"}]},
        "DISTANT": {"states": [{"aspectName": "CLEAR"}, {"aspectName": "WARN"}]},
        "BUFFER": {"states": [{"aspectName": "STOP"}]},
    },
}
_CALL = re.compile(r"(\w+)/(\w*)(?:@([\d:]*)-?([\d:]*))?")


class Board:
    def __init__(self, opens="06:00:00"):
        self.items, self.routes, self.services, self.trains = {}, {}, {}, []
        self.options = {"version": "0.7", "title": "Trial", "currentTime": opens}
        self.options["defaultMaxSpeed"] = 22.2
        self.types = {"EMU": {"description": "unit", "length": 100, "maxSpeed": 33.3}}
        self.types["EMU"] |= {"stdAccel": 0.6, "stdBraking": 0.7}

    def row(self, y, text, x=0):
        tokens, last = text.split(), None
        for token in tokens:
            if token.startswith("~"):
                ports = [(token[1:], "reverseTiId")] * 2
                if not last:
                    x = self.items[token[1:]]["x"]
            else:
                ports = self._add(token, x, y)
                x += 50
            if last:
                self._join(last, ports[0])
            last = ports[1]
        # A line that leads to or from a reverse leg slants to it.
        for token, end in ((tokens[0], ("x", "y")), (tokens[-1], ("xf", "yf"))):
            if token.startswith("~"):
                points = self.items[token[1:]]
                line = self.items[points["reverseTiId"]]
                line.update(zip(end, (points["x"], points["y"]), strict=True))
        return self

    def _add(self, token, x, y):
        ends = ["previousTiId", "nextTiId"]
        if token == "edge":
            key, ends = self._item("EndItem", x, y), ["previousTiId"] * 2
        elif token == "buffer":
            key, ends = self._item("SignalItem", x, y, signalType="BUFFER"), ["previousTiId"] * 2
            self._join((key, "nextTiId"), (self._item("EndItem", x, y), "previousTiId"))
        elif match := re.fullmatch(r"(\d+)(?:@(\w+)/(\w*))?(?:#(\w+))?", token):
            line = {"realLength": int(match[1]), "placeCode": match[2], "trackCode": match[3]}
            key = self._item("LineItem", x, y, match[4], xf=x + 50, yf=y, **line)
        elif match := re.fullmatch(r"(\w+)([<>])([v^])", token):
            side = 5 if match[2] == "<" else -5
            legs = {"xf": -side, "xn": side, "xr": side, "yr": 5 if match[3] == "v" else -5}
            key = self._item("PointsItem", x, y, match[1], name=match[1], **legs)
            ends = ends if side > 0 else ends[::-1]
        else:
            west, name, kind = re.fullmatch(r"(<?)(\w+)>?(?::(\w+))?", token).groups()
            key = self._item("SignalItem", x, y, name, name=name, signalType=kind or "MAIN")
            ends = ends[::-1] if west else ends
        return [(key, end) for end in ends]

    def _item(self, kind, x, y, key=None, **fields):
        key = key or str(9000 + len(self.items))
        assert key not in self.items
        self.items[key] = {"__type__": kind, "tiId": key, "x": x, "y": y, **fields}
        return key

    def _join(self, one, other):
        self.items[one[0]][one[1]], self.items[other[0]][other[1]] = other[0], one[0]

    def cross(self, one, other):
        self.items[one]["conflictTiId"] = other
        self.items[other].setdefault("conflictTiId", one)
        return self

    def pair(self, one, other):
        self.items[one]["pairedTiId"], self.items[other]["pairedTiId"] = other, one
        return self

    def route(self, begin, end, *reverse, persistent=False):
        self.routes[str(len(self.routes) + 1)] = {
            "beginSignal": begin,
            "endSignal": end,
            "directions": dict.fromkeys(reverse, 1),
            "initialState": 2 * persistent,
        }
        return self

    def routes_from(self, *signals):
        """One to each signal, buffer stop and edge that can be reached."""
        for signal in signals:
            pending, seen = [(signal, self.items[signal]["nextTiId"], ())], set()
            for before, key, reverse in pending:
                item = self.items[key]
                facing = item["previousTiId"] == before
                stops = item.get("signalType", "DISTANT") != "DISTANT"
                if item["__type__"] == "EndItem" or (facing and stops):
                    if key not in seen:
                        self.route(signal, key, *reverse)
                    seen.add(key)
                    continue
                pending.append((key, item["nextTiId" if facing else "previousTiId"], reverse))
                if facing and item["__type__"] == "PointsItem":
                    pending.append((key, item["reverseTiId"], (*reverse, key)))
        return self

    def service(self, code, calls, then=None, *, reverse=False):
        """Calls are `PLACE/TRACK` for passing, and `PLACE/TRACK@ARRIVAL-DEPARTURE` for a stop."""
        lines = [
            {
                "placeCode": place,
                "trackCode": track,
                "mustStop": arrival is not None,
                "scheduledArrivalTime": f"{arrival}:00" if arrival else "",
                "scheduledDepartureTime": f"{departure}:00" if departure else "",
            }
            for place, track, arrival, departure in (
                _CALL.fullmatch(call).groups() for call in calls.split()
            )
        ]
        actions = [{"actionCode": "SET_SERVICE", "actionParam": then}] * bool(then)
        actions += [{"actionCode": "REVERSE", "actionParam": None}] * reverse
        self.services[code] = {"lines": lines, "postActions": actions, "plannedTrainType": "EMU"}
        return self

    def train(self, service, time, line, *, westwards=False, metres=0, speed=0):
        behind = self.items[line]["nextTiId" if westwards else "previousTiId"]
        head = {"trackItem": line, "previousTI": behind, "positionOnTI": metres}
        self.trains.append(
            {
                "serviceCode": service,
                "trainTypeCode": "EMU",
                "appearTime": f"{time}:00",
                "initialSpeed": speed,
                "trainHead": head,
            }
        )
        return self

    def document(self):
        return {
            "options": self.options,
            "trackItems": self.items,
            "routes": self.routes,
            "services": self.services,
            "trains": self.trains,
            "trainTypes": self.types,
            "signalLibrary": _LIBRARY,
        }

    def save(self, folder):
        (folder / "layout.json").write_text(json.dumps(self.document()))
        return folder / "layout.json"

    def imported(self, folder):
        return import_ts2(self.save(folder))
