"""The dual bound against brute force, on seeded tiny problems that cross all rules.

    python benchmarks/soundness.py [--problems 4000] [--first 0] [--changes 4] [--reference FILE]

It forces the dual bound on each problem, which has a plan, and checks the certificate and some
copies that are changed at random. The exit status is 1 if a bound lies above an optimum, or if the
prover states more than the checker confirms. Ctrl-C ends it with the counts so far.

`--reference` adds the problems of a JSON list, each with its `problem` and its `optimum`.
"""

import argparse
import json
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.certificates.forced import reference_trial, trial


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=4_000, help="how many problems")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--changes", type=int, default=4, help="changed certificates for each")
    parser.add_argument("--reference", type=Path, help="problems with known optima")
    options = parser.parse_args()
    cases = json.loads(options.reference.read_text()) if options.reference else []
    seeds = range(options.first, options.first + options.problems)
    trials = [partial(reference_trial, case, seed) for seed, case in enumerate(cases)]
    trials += [partial(trial, seed, options.changes) for seed in seeds]
    seen = Counter(wrong=0)
    for run in trials:
        try:
            seen.update(run())
        except KeyboardInterrupt:
            break
        except Exception as error:
            print(f"{run.func.__name__}{run.args}: {error!r}", file=sys.stderr)
            seen["wrong"] += 1
    for name, count in sorted(seen.items()):
        print(f"{count:8,}  {name}")
    print(f"{time.process_time():8.0f}  seconds of CPU time")
    return 1 if seen["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
