"""Small seeded requests that cross all of VROOM's fields."""

import math
import random

DAY = 6000


def drawn_request(seed, most_tasks=6):
    """Each request has about a third of the fields, and each of its parts most of these."""
    draw = _Draw(seed)
    count = draw.randint(2, most_tasks)
    shipments = draw.randint(1, count // 2) if draw.uses("shipments") else 0
    draw.places = draw.randint(3, count + 3)
    request = {"vehicles": [draw.vehicle(k) for k in range(draw.randint(1, 3))]}
    if draw.uses("equal vehicles"):
        request["vehicles"].append(request["vehicles"][0] | {"id": 9})
    request["jobs"] = [draw.job(k) for k in range(count - 2 * shipments)]
    request["shipments"] = [draw.shipment(k) for k in range(shipments)]
    return request | draw.matrices({own.get("profile", "car") for own in request["vehicles"]})


def drawn_steps(seed):
    """A request whose vehicles have steps that may break any rule."""
    request, draw = drawn_request(seed), _Draw(seed)
    steps = [{"type": "job", "id": job["id"]} for job in request["jobs"]]
    ends = "pickup", "delivery"
    steps += [{"type": end, "id": own[end]["id"]} for own in request["shipments"] for end in ends]
    owners = [draw.randrange(len(request["vehicles"]) + draw.randint(0, 1)) for _ in steps]
    for number, vehicle in enumerate(request["vehicles"]):
        if own := [step for step, owner in zip(steps, owners, strict=True) if owner == number]:
            breaks = [pause for pause in vehicle.get("breaks", ()) if draw.random() < 0.8]
            own += [{"type": "break", "id": pause["id"]} for pause in breaks]
            draw.shuffle(own)
            vehicle["steps"] = [{"type": "start"}, *own, {"type": "end"}]
            for step in vehicle["steps"][:-1]:
                if draw.uses("forced") and draw.random() < 0.3:
                    key = draw.choice(["service_at", "service_after", "service_before"])
                    step[key] = draw.origin + draw.randint(0, DAY)
    return with_shifts(request, seed)


def with_shifts(request, seed):
    """With a long shift for each vehicle that has none.

    Else VROOM's plan mode tries no time outside a route's windows, and finds false violations.
    """
    origin = _Draw(seed).origin
    shift = {"time_window": [max(0, origin - 5 * DAY), origin + 5 * DAY]}
    return request | {"vehicles": [shift | vehicle for vehicle in request["vehicles"]]}


class _Draw(random.Random):
    def __init__(self, seed):
        super().__init__(seed)
        self._used, self.places = {}, 0
        self.dimensions = self.choice([0, 1, 1, 2])
        self.origin = self.choice([0, 0, 1_700_000_000])

    def uses(self, field):
        return self._used.setdefault(field, self.random() < 0.33)

    def some(self, **fields):
        """Those that the request uses, but not always."""
        return {key: x for key, x in fields.items() if self.uses(key) and self.random() < 0.7}

    def amount(self, most):
        return [self.randint(0, most) for _ in range(self.dimensions)]

    def windows(self):
        times = sorted(
            self.sample(range(self.origin, self.origin + DAY), self.choice([2, 2, 4, 6]))
        )
        windows = [times[k : k + 2] for k in range(0, len(times), 2)]
        return self.sample(windows, len(windows))

    def located(self, key):
        place = self.randrange(self.places)
        return {f"{key}_index": place} | self.some(**{key: [7 + place / 100, 43.5]})

    def vehicle(self, number):
        ends = self.choice([["start"], ["end"]]) if self.some(open=1) else ["start", "end"]
        start = self.origin + self.randint(0, 900)
        costs = self.some(fixed=self.randint(0, 900), per_task_hour=self.choice([1000, 3600]))
        if self.uses("distances"):
            costs |= self.some(per_km=self.choice([77, 1000]))
        if not self.uses("cost matrix"):
            costs |= self.some(per_hour=self.choice([0, 1000, 5000, 7200]))
        vehicle = {"id": number, "costs": costs} | self.some(
            profile=self.choice(["car", "bike"]),
            description="van",
            type=self.choice("ab"),
            skills=self.sample([1, 2], self.randint(1, 2)),
            time_window=[start, start + self.randint(DAY // 2, DAY)],
            breaks=[self.pause(k) for k in range(self.randint(1, 2))],
            speed_factor=self.choice([0.5, 0.7, 1.3, 2]),
            max_tasks=self.randint(0, 4),
            max_travel_time=self.randint(500, 2500),
            max_distance=self.randint(5000, 25000),
        )
        if self.dimensions:
            vehicle["capacity"] = [3 + load for load in self.amount(6)]
        for end in ends:
            vehicle |= self.located(end)
        return vehicle

    def pause(self, number):
        pause = {"id": number, "service": self.choice([0, 120, 300])}
        if self.random() < 0.8:
            pause["time_windows"] = self.windows()
        limit = {"max_load": self.amount(4)} if self.random() < 0.4 else {}
        return pause | limit | self.some(description="lunch")

    def task(self, number):
        by_type = [{kind: self.randint(0, 400)} for kind in (self.choice("ab"), self.choice("ab"))]
        return {"id": number, **self.located("location")} | self.some(
            description="door",
            setup=self.randint(0, 400),
            service=self.randint(0, 400),
            setup_per_type=by_type[0],
            service_per_type=by_type[1],
            time_windows=self.windows(),
        )

    def order(self):
        return self.some(skills=[self.randint(1, 2)], priority=self.choice([0, 1, 2, 100]))

    def job(self, number):
        keys = self.choice([["delivery"], ["pickup"], ["delivery", "pickup"], ["amount"], []])
        return self.task(number) | self.order() | {key: self.amount(4) for key in keys}

    def shipment(self, number):
        ends = {"pickup": self.task(number), "delivery": self.task(number)}
        return ends | self.order() | {"amount": self.amount(4)}

    def matrices(self, profiles):
        keys = {"durations": 1}
        keys |= {"distances": 10} if self.uses("distances") else {}
        keys |= {"costs": 2} if self.uses("cost matrix") else {}
        by_profile = {p: {key: self.matrix(keys[key]) for key in keys} for p in sorted(profiles)}
        if by_profile.keys() == {"car"} and len(keys) == 1 and self.uses("old key"):
            return {"matrix": by_profile["car"]["durations"]}
        return {"matrices": by_profile}

    def matrix(self, scale):
        """Places may lie on top of each other, and one may be some way from itself."""
        points = [(self.randint(0, 600), self.randint(0, 600)) for _ in range(self.places)]
        if self.uses("twins"):
            points[1] = points[0]
        rows = [
            [round(scale * math.dist(a, b) * self.uniform(1, 1.2)) for b in points] for a in points
        ]
        if self.uses("diagonal") and self.uses("rarely"):
            rows[2][2] = 30
        return rows
