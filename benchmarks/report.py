"""Print the tables of the runs that compare.py has stored, and draw gap against time.

    python benchmarks/report.py runs.jsonl... [--picture gap.png]

A gap is cost / best known − 1, averaged over the seeds and then over the instances. A run without
a valid plan has no gap: it is counted beside the mean, and vrtg's share of a gap is taken over the
instances on which both have one. Of a run that is stored twice, the later counts. Of a peer's
settings, the best on each instance counts; one that overran its time only if none kept it.
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from statistics import mean

from common import natural, print_head, print_row

NAMES = {
    "vrtg": "vrtg",
    "pyvrp": "PyVRP",
    "hgs": "HGS",
    "ortools": "OR-Tools",
    "vroom": "VROOM",
    "release": "older vrtg",
}
#: A logarithmic axis has no place for 0, so smaller gaps are drawn at this many percent.
LEAST_DRAWN = 0.01
#: A run has kept its time if it took at most this many times as long.
IN_TIME = 1.2


@dataclass(frozen=True)
class Record:
    """One run. `cost` is the referee's, and None unless `status` is "ok"."""

    set: str
    instance: str
    solver: str
    workers: int
    limit: float
    seed: int
    status: str
    seconds: float
    cost: float | None
    best_known: float
    note: str
    setting: str = ""

    @property
    def run(self) -> tuple:
        """What the records of a solver's settings have in common."""
        return self.set, self.instance, self.label, self.limit, self.seed

    @property
    def label(self) -> str:
        return NAMES[self.solver] + (f", {self.workers} workers" if self.workers > 1 else "")

    @property
    def gap(self) -> float | None:
        return None if self.cost is None else self.cost / self.best_known - 1

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    def __str__(self) -> str:
        outcome = f"{self.status} {self.note}".strip() if self.gap is None else percent(self.gap)
        run = f"{self.instance}, {self.limit:g} s, seed {self.seed}, {self.label} {self.setting}"
        return f"{run.strip()}: {outcome} ({self.seconds:.2f} s)"


def load(paths: Iterable[Path]) -> list[Record]:
    lines = [line for path in paths for line in path.read_text().splitlines()]
    records = [Record(**json.loads(line)) for line in lines]
    return list({(r.run, r.setting): r for r in records}.values())


def with_best_settings(records: Iterable[Record]) -> list[Record]:
    def rank(r: Record) -> tuple:
        return r.cost is None, r.seconds > IN_TIME * r.limit, r.cost

    return [min(tried, key=rank) for tried in grouped(records, lambda r: r.run).values()]


def grouped(records: Iterable[Record], key: Callable[[Record], Hashable]) -> dict:
    """The records by `key`, in the order of set, time, solver and instance."""

    def rank(r: Record) -> tuple:
        return r.set, r.limit, list(NAMES).index(r.solver), r.workers, natural(r.instance)

    groups = defaultdict(list)
    for record in sorted(records, key=rank):
        groups[key(record)].append(record)
    return dict(groups)


def gaps(runs: Iterable[Record]) -> dict[str, float]:
    """The mean gap on each instance that has a plan."""
    solved = grouped((run for run in runs if run.gap is not None), lambda run: run.instance)
    return {name: mean(run.gap for run in seeds) for name, seeds in solved.items()}


def percent(gap: float) -> str:
    return f"{100 * gap:.3f} %" if abs(gap) < 0.002 else f"{100 * gap:.2f} %"


def mean_gap(runs: list[Record]) -> str:
    """The cell for some runs of one solver."""
    failed = [run.status for run in runs if run.gap is None]
    causes = ", ".join(sorted(set(failed)))
    if len(failed) == len(runs):
        return causes
    text = percent(mean(gaps(runs).values()))
    return f"{text} ({len(failed)} of {len(runs)}: {causes})" if failed else text


def ratio(runs: list[Record], others: list[Record]) -> str:
    ours, theirs = gaps(runs), gaps(others)
    both = ours.keys() & theirs.keys()
    base = sum(theirs[name] for name in both)
    return f"{sum(ours[name] for name in both) / base:.3f}" if base > 0 else ""


def print_summary(rounds: dict) -> None:
    titles = "set", "time", "solver", "feasible", "mean gap", "vrtg's share of it", "worst overrun"
    print_head(*titles, labels=3)
    for (name, limit), records in rounds.items():
        solvers = grouped(records, lambda run: run.label)
        for label, runs in solvers.items():
            overrun = max(0, *(run.seconds - limit for run in runs))
            figures = mean_gap(runs), ratio(solvers.get("vrtg", []), runs), f"{overrun:.2f} s"
            feasible = f"{sum(run.gap is not None for run in runs)} of {len(runs)}"
            print_row(name, f"{limit:g} s", label, feasible, *figures)


def print_instances(records: list[Record]) -> None:
    solvers = grouped(records, lambda run: run.label)
    cells = grouped(records, lambda run: (run.instance, run.label))
    print_head("instance", *solvers)
    for name in sorted({run.instance for run in records}, key=natural):
        print_row(name, *(mean_gap(cells.get((name, label), [])) for label in solvers))
    print_row("**mean**", *map(mean_gap, solvers.values()))


def peer_wins(records: list[Record]) -> Iterable[tuple[str, str, str, str]]:
    """Each instance on which a peer's gap is below that of vrtg on one core, with both gaps."""
    for name, runs in grouped(records, lambda run: run.instance).items():
        solvers = grouped(runs, lambda run: run.label)
        if (ours := solvers.get("vrtg")) is None:
            continue
        to_beat = gaps(ours).get(name, float("inf"))
        for label, theirs in solvers.items():
            if theirs[0].solver != "vrtg" and gaps(theirs).get(name, to_beat) < to_beat:
                yield name, label, mean_gap(theirs), mean_gap(ours)


def print_settings(records: list[Record]) -> None:
    best = set(with_best_settings(records))
    print_head("set", "time", "solver", "setting", "runs", "best in", "mean gap", labels=4)
    settings = grouped(records, lambda run: (run.set, f"{run.limit:g} s", run.label, run.setting))
    for labels, runs in sorted(settings.items()):
        print_row(*labels, str(len(runs)), str(len(best.intersection(runs))), mean_gap(runs))


def print_tables(records: list[Record]) -> None:
    if tried := [record for record in records if record.setting]:
        print("\n### The peers' settings\n")
        print_settings(tried)
    rounds = grouped(with_best_settings(records), lambda run: (run.set, run.limit))
    for (name, limit), runs in rounds.items():
        print(f"\n### {name}, {limit:g} s\n")
        print_instances(runs)
    wins = [(f"{limit:g} s", *win) for (_, limit), r in rounds.items() for win in peer_wins(r)]
    print("\n### Where a peer wins\n")
    if wins:
        print_head("time", "instance", "peer", "its gap", "vrtg's gap", labels=3)
        for win in wins:
            print_row(*win)
    else:
        print("On no instance of these runs.")
    print("\n### Mean gap to the best known\n")
    print_summary(rounds)


def draw(records: list[Record], path: Path) -> None:
    """A panel for each set that was run at several limits, or else for every set."""
    from matplotlib.figure import Figure

    sets = grouped(records, lambda run: run.set)
    sets = {name: runs for name, runs in sets.items() if len({r.limit for r in runs}) > 1} or sets
    colours = {name: f"C{n}" for n, name in enumerate(NAMES)}
    figure = Figure(figsize=(4.8 * len(sets), 3.8), layout="constrained")
    panels = figure.subplots(1, len(sets), squeeze=False, sharey=True)[0]
    for axes, (name, runs) in zip(panels, sets.items(), strict=True):
        for label, own in grouped(runs, lambda run: run.label).items():
            style = {"color": colours[own[0].solver], "ls": "-" if own[0].workers == 1 else "--"}
            _draw_solver(axes, own, label, style)
        limits = sorted({run.limit for run in runs})
        axes.set(title=name, xscale="log", yscale="log", xlabel="seconds")
        axes.set_xticks(limits, [f"{limit:g}" for limit in limits])
        axes.set_xticks([], minor=True)
        axes.yaxis.get_major_locator().set_params(subs=(1, 2, 5))
        axes.yaxis.set_major_formatter("{x:g} %")
        axes.yaxis.set_minor_formatter("")
        axes.grid(alpha=0.3)
        axes.legend(frameon=False)
    panels[0].set_ylabel("mean gap to the best known")
    if any(run.gap is None for runs in sets.values() for run in runs):
        figure.supxlabel("hollow: runs without a plan are left out of the mean", size="small")
    figure.savefig(path, dpi=130)


def _draw_solver(axes, runs: list[Record], label: str, style: dict) -> None:
    limits = grouped(runs, lambda run: run.limit)
    curve = {limit: 100 * mean(gaps(own).values()) for limit, own in limits.items() if gaps(own)}
    curve = {limit: max(gap, LEAST_DRAWN) for limit, gap in curve.items()}
    axes.plot(list(curve), list(curve.values()), marker="o", label=label, **style)
    for limit, gap in curve.items():
        if any(run.gap is None for run in limits[limit]):
            axes.plot(limit, gap, marker="o", markerfacecolor="white", **style)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", nargs="+", type=Path, help="what compare.py wrote")
    parser.add_argument("--picture", type=Path, help="where to draw gap against time")
    options = parser.parse_args()
    if not (records := load(options.files)):
        parser.error("these files hold no runs")
    print_tables(records)
    if options.picture:
        draw(with_best_settings(records), options.picture)


if __name__ == "__main__":
    main()
