"""The price bound against brute force, on seeded tiny problems that cross all features.

    python benchmarks/soundness.py [--problems 4000] [--first 0] [--changes 4]

It forces the price bound on each problem, which has a plan, and checks the certificate and some
copies that are changed at random. The exit status is 1 if a bound lies above an optimum, or if the
prover states more than the checker confirms. Ctrl-C ends it with the counts so far.
"""

import argparse
import sys
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.checker.forced import trial


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=4_000, help="how many problems")
    parser.add_argument("--first", type=int, default=0, help="the seed of the first")
    parser.add_argument("--changes", type=int, default=4, help="changed certificates for each")
    options = parser.parse_args()
    seen = Counter(wrong=0)
    for seed in range(options.first, options.first + options.problems):
        try:
            seen.update(trial(seed, options.changes))
        except KeyboardInterrupt:
            break
        except Exception as error:
            print(f"seed {seed}: {error!r}", file=sys.stderr)
            seen["wrong"] += 1
    for name, count in sorted(seen.items()):
        print(f"{count:8,}  {name}")
    print(f"{time.process_time():8.0f}  seconds of CPU time")
    return 1 if seen["wrong"] else 0


if __name__ == "__main__":
    sys.exit(main())
