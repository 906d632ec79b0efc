"""Every bound against brute force, on seeded tiny problems that cross all rules.

    python benchmarks/soundness.py [--problems 4000] [--first 0] [--jobs 1] [--method NAME ...]
                                   [--rule NAME ...] [--alone] [--plant WORDS] [--reference FILE]

It forces each method on each problem, which has a plan, and checks the certificate and some copies
that are changed at random. Every tenth seed also tries the dual bound at length, with CVRPs, subset
rows and branches. The exit status is 1 if a bound lies above an optimum, or if a prover states more
than the checker confirms. Ctrl-C ends it with the counts so far.

`--plant` puts in each known fault whose name has these words ("" for all), one at a time, and says
which seed shows it. The exit status is then 1 if one goes unseen.
"""

import argparse
import json
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from multiprocessing import get_context
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.certificates.crossed import FAULTS, METHODS, crossed_trial, seed_that_shows
from tests.certificates.forced import reference_trial, trial
from tests.general_strategies import ON_REQUEST, OPTIONS


def outcome(run: Callable[[], Counter[str]]) -> Counter[str]:
    """The counts of a trial."""
    try:
        return run()
    except Exception as error:
        print(f"{run}: {error!r}", file=sys.stderr)
        return Counter(wrong=1)


def planted(words: str, seeds: range, rules: list[str]) -> int:
    """The exit status for the faults that have `words` in their names."""
    found = []
    for name in (name for name in FAULTS if words in name):
        found.append(seed := seed_that_shows(name, seeds, rules))
        print(f"{name}: {'unseen' if seed is None else f'seen at the seed {seed}'}", flush=True)
    return 1 if not found or None in found else 0


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=4_000, help="how many problems")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--changes", type=int, default=2, help="changed certificates for each")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes")
    parser.add_argument("--method", action="append", choices=METHODS, help="only this one")
    known = *OPTIONS, *ON_REQUEST
    parser.add_argument(
        "--rule", action="append", default=[], choices=known, help="in each problem"
    )
    parser.add_argument("--alone", action="store_true", help="ask the stand-alone checker too")
    parser.add_argument("--plant", metavar="WORDS", help="try the faults with these words")
    parser.add_argument("--reference", type=Path, help="a list of each `problem` and `optimum`")
    options, began = parser.parse_args(), time.monotonic()
    seeds = range(options.first, options.first + options.problems)
    if options.plant is not None:
        return planted(options.plant, seeds, options.rule)
    cases = json.loads(options.reference.read_text()) if options.reference else []
    methods = options.method or [*METHODS]
    trials = [partial(reference_trial, case, seed) for seed, case in enumerate(cases)]
    crossed = partial(crossed_trial, alone=options.alone, rules=options.rule)
    for seed in seeds:
        trials.append(partial(crossed, seed, methods, options.changes))
        trials += [partial(trial, seed, options.changes)] * (seed % 10 == 0 and "prices" in methods)
    seen = Counter(wrong=0)
    workers = get_context("spawn").Pool(options.jobs) if options.jobs > 1 else nullcontext()
    with suppress(KeyboardInterrupt), workers as pool:
        for counts in pool.imap(outcome, trials, 16) if pool else map(outcome, trials):
            seen.update(counts)
    for name, count in sorted(seen.items()):
        print(f"{count:8,}  {name}")
    print(f"{time.monotonic() - began:8.0f}  seconds")
    return 1 if seen["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
