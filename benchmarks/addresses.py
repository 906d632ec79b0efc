"""Houses of an extract, typed in several ways: how many are found, and whether any is misplaced.

python benchmarks/addresses.py helsinki.osm.pbf [--seeds 1 2 3] [--houses 200]

The houses are read here with osmium alone. One is misplaced if it is put more than 1 m from every
object that has its street and number. Addresses that the map lacks are tried too, and none may
be found.
"""

import argparse
import math
import os
import random
import re
import tempfile
import time
import unicodedata
from collections import Counter, defaultdict
from statistics import fmean

import osmium

from vrtg.roads.addresses.finder import Finder

SHORT = {
    "katu$": "k.",
    "tie$": "t.",
    "kuja$": "kj.",
    "^Pohjoinen ": "Pohj. ",
    "^Eteläinen ": "Et. ",
}
SHORT |= {"^Avenue ": "Av. ", "^Boulevard ": "Bd ", "^[Rr]ue ": "R. ", "straße$": "str."}


def unaccented(text):
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def short(street):
    for pattern, text in SHORT.items():
        street = re.sub(pattern, text, street)
    return street


def respaced(number):
    return number.replace(" ", "") if " " in number else re.sub(r"(\d)([a-zA-Z])", r"\1 \2", number)


WAYS = {
    "as mapped": lambda street, number, code, town: f"{street} {number}",
    "in full": lambda street, number, code, town: f"{street} {number}, {code} {town}",
    "in columns": lambda street, number, code, town: f"{street}, {number}, {code}, {town}",
    "capitals": lambda street, number, code, town: f"{street} {number} {code} {town}".upper(),
    "no accents": lambda street, number, code, town: unaccented(f"{street} {number}").lower(),
    "number first": lambda street, number, code, town: f"{number} {street}, {town}",
    "abbreviated": lambda street, number, code, town: f"{short(street)} {respaced(number)}",
    "with a floor": lambda street, number, code, town: f" {street}  {number}, 3rd floor, {town}",
}
WRONG = {
    "other number": lambda street, number, code, town: f"{street} 9{number}1, {town}",
    "other letter": lambda street, number, code, town: f"{street} {number} z, {town}",
    "other town": lambda street, number, code, town: f"{street} {number}, Espoo",
    "other postcode": lambda street, number, code, town: f"{street} {number}, 33100",
    "other street": lambda street, number, code, town: f"Vanha {street} {number}, {town}",
    "misspelt": lambda street, number, code, town: f"{street[:2]}x{street[3:]} {number}",
}


def mapped(path):
    """The parts of each address as first mapped, and the points of all its objects."""
    parts, points = {}, defaultdict(list)
    objects = osmium.FileProcessor(path).with_areas()
    for item in objects.with_filter(osmium.filter.KeyFilter("addr:housenumber")):
        if item.is_relation() or "addr:street" not in item.tags:
            continue
        rings = item.outer_rings() if item.is_area() else [item.nodes if item.is_way() else [item]]
        keys = "street", "housenumber", "postcode", "city"
        street, number, code, town = (item.tags.get(f"addr:{key}", "") for key in keys)
        street, number = street.rpartition(", ")[2], number.partition(",")[0]
        key = re.sub(r"[ -]", "", unaccented(street).lower()), number.lower().replace(" ", "")
        for ring in rings:
            if corners := {(node.lon, node.lat) for node in ring if node.location.valid()}:
                parts.setdefault(key, (street, number, code, town))
                points[key].append(tuple(map(fmean, zip(*corners, strict=True))))
    return parts, points


def metres(one, other):
    east = (one[0] - other[0]) * math.cos(math.radians(one[1]))
    return 111_195 * math.hypot(east, one[1] - other[1])


def found(path, addresses):
    finder = Finder([path], None, {})
    finder.look_up(addresses)
    return [finder.found[address] for address in addresses]


def report(path, seed, parts, points, size):
    houses = random.Random(seed).sample(sorted(parts), min(size, len(parts)))
    counts, remarks = defaultdict(Counter), {}
    for name, way in (WAYS | WRONG).items():
        addresses = [way(*parts[key]) for key in houses]
        for key, address, own in zip(houses, addresses, found(path, addresses), strict=True):
            off = own.point and min(metres(own.point, point) for point in points[key])
            is_wrong = own.point is not None and (name in WRONG or off > 1)
            counts[name].update(found=own.point is not None, misplaced=is_wrong)
            counts[name].update(warned=bool(own.point and own.remark))
            if is_wrong or (own.point is None and name in WAYS):
                what = f"is misplaced by {off:.0f} m" if is_wrong else own.remark
                remarks.setdefault((key, is_wrong), f"  {address!r} {what}")
    print(f"seed {seed}, {len(houses)} houses: found, misplaced, with a warning")
    for name, count in counts.items():
        print(f"  {name:15} {count['found']:3} {count['misplaced']:3} {count['warned']:3}")
    print(*remarks.values(), sep="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("extract")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3])
    parser.add_argument("--houses", type=int, default=200)
    given = parser.parse_args()
    parts, points = mapped(given.extract)
    with tempfile.TemporaryDirectory() as os.environ["VRTG_CACHE_DIR"]:
        addresses = [WAYS["in full"](*own) for own in parts.values()][: given.houses]
        for run in "first run", "later run":
            began = time.perf_counter()
            found(given.extract, addresses)
            print(f"{run}: {time.perf_counter() - began:.2f} s for {len(addresses)} addresses")
        for seed in given.seeds:
            report(given.extract, seed, parts, points, given.houses)


if __name__ == "__main__":
    main()
