"""The results as Markdown tables, and as one line for each run."""

import csv
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, fields
from pathlib import Path

from growth import LARGER, SHAPES
from problems import GENERATED
from solvers import FLATCERT, REJECTED, SOLVERS, Z3_GLOBAL, Z3_OPTIONS, Result, Row

MIB = 2**20
NOT_MEASURED = "-"

Cost = Callable[[Result], float]


def wall(result: Result) -> float:
    return result.seconds


def processor(result: Result) -> float:
    return result.processor_seconds


def summary(rows: list[Row]) -> str:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.problem.group, []).append(row)
    generated = {row.problem.path.stem: row for row in groups.get(GENERATED, [])}
    if len(groups) > 1:
        groups["all"] = rows
    sections = {
        "Solvers": _solvers(groups),
        "Certificates": _certificates(groups),
        "Families": _families(generated) if generated else "Not run.",
        "Targets": _targets(rows, generated),
        "Disagreements": "\n".join(disagreements(rows)) or "None.",
    }
    return "\n".join(f"## {title}\n\n{text}\n" for title, text in sections.items())


def disagreements(rows: list[Row]) -> list[str]:
    lines = []
    for row in rows:
        claims = {name: result.verdict for name, result in row.results.items()}
        claims["expected"] = row.problem.expected or "unknown"
        if len(set(claims.values()) - {"unknown"}) > 1 or claims[FLATCERT] == REJECTED:
            said = ", ".join(f"{name}: {verdict}" for name, verdict in claims.items())
            lines.append(f"- {row.problem.path}: {said}")
    return lines


def write_runs(rows: list[Row], path: Path) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(["path", "group", "solver", *(field.name for field in fields(Result))])
        for row in rows:
            for name, result in row.results.items():
                writer.writerow([row.problem.path, row.problem.group, name, *astuple(result)])


def duration(result: Result | None) -> str:
    if result is None:
        return NOT_MEASURED
    return f"{1000 * result.seconds:,.1f} ms" if result.decided else result.verdict


def _table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    cells = [header, ["---"] * len(header), *lines]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in cells)


def _certified(rows: Iterable[Row]) -> list[Result]:
    return [row.results[FLATCERT] for row in rows if row.results[FLATCERT].decided]


def _ratios(rows: list[Row], peer: str, time: Cost) -> list[float]:
    pairs = [(row.results[peer], row.results[FLATCERT]) for row in rows if peer in row.results]
    return [time(its) / time(ours) for its, ours in pairs if its.decided and ours.decided]


def speedup(rows: list[Row], peer: str, time: Cost = wall) -> float | None:
    """The geometric mean of the peer's time over flatcert's, on the files that both decide."""
    ratios = _ratios(rows, peer, time)
    return statistics.geometric_mean(ratios) if ratios else None


def _speedup(rows: list[Row], peer: str, time: Cost = wall) -> str:
    factor = speedup(rows, peer, time)
    return NOT_MEASURED if factor is None else f"{factor:.2f}× on {len(_ratios(rows, peer, time))} files"


def _solvers(groups: dict[str, list[Row]]) -> str:
    lines = []
    for group, rows in groups.items():
        for solver in SOLVERS:
            results = [row.results[solver] for row in rows if solver in row.results]
            if not results:
                continue
            decided = [result for result in results if result.decided]
            times = [result.seconds for result in decided]
            lines.append([
                group,
                solver,
                f"{len(times)} of {len(results)}",
                f"{sum(times):.2f} s",
                f"{sum(map(processor, decided)):.2f} s",
                f"{1000 * statistics.median(times):.1f} ms" if times else NOT_MEASURED,
                f"{max(result.peak_bytes for result in results) / MIB:.0f} MiB",
                *(_speedup(rows, solver, time) if solver in Z3_OPTIONS else ""
                  for time in (wall, processor)),
            ])
    header = ["group", "solver", "decided", "wall time", "processor time", "median", "peak memory"]
    return _table([*header, "wall against flatcert's", "processor against flatcert's"], lines)


def _certificates(groups: dict[str, list[Row]]) -> str:
    lines = []
    for group, rows in groups.items():
        if results := _certified(rows):
            sizes = [result.certificate_bytes for result in results]
            lines.append([
                group,
                f"{statistics.median(sizes):,.0f} B",
                f"{max(sizes):,} B",
                f"{sum(result.seconds for result in results):.2f} s",
                f"{sum(result.check_seconds for result in results):.2f} s",
            ])
    return _table(["group", "median size", "largest", "proving", "checking"], lines)


def _families(generated: dict[str, Row]) -> str:
    lines = []
    for name, row in generated.items():
        ours = row.results[FLATCERT]
        times = [duration(row.results.get(solver)) for solver in SOLVERS]
        size = f"{ours.certificate_bytes:,} B" if ours.decided else NOT_MEASURED
        lines.append([name, *times, f"{ours.peak_bytes / MIB:.0f} MiB", size])
    return _table(["problem", *SOLVERS, "flatcert's memory", "certificate"], lines)


def _growth(generated: dict[str, Row], large: str, small: str, cost: Cost) -> str:
    """The cost of one family's large problem over that of its small one, for both verdicts."""
    ratios = []
    for version in ("safe", "bug"):
        names = [f"{large}-{version}", f"{small}-{version}"]
        pair = _certified(generated[name] for name in names if name in generated)
        ratio = f"{cost(pair[0]) / cost(pair[1]):.1f}×" if len(pair) == 2 else NOT_MEASURED
        ratios.append(f"{version} {ratio}")
    return ", ".join(ratios)


def _checking_share(rows: list[Row]) -> str:
    """Over the indexed files, if there are any."""
    results = _certified([row for row in rows if row.problem.indexed] or rows)
    if not results:
        return NOT_MEASURED
    checking = sum(result.check_seconds for result in results)
    return f"{checking / sum(result.seconds for result in results):.2f}× on {len(results)} files"


def _peak_memory(rows: list[Row]) -> str:
    peak, name = max((row.results[FLATCERT].peak_bytes, row.problem.path.name) for row in rows)
    return f"{peak / MIB:.0f} MiB ({name})"


def _evidence_size(row: Row | None) -> str:
    if row is None or not row.results[FLATCERT].decided:
        return NOT_MEASURED
    return f"{row.results[FLATCERT].certificate_bytes - row.problem.path.stat().st_size} B"


def _targets(rows: list[Row], generated: dict[str, Row]) -> str:
    octagonal = [row for row in rows if row.problem.group == "octagonal"]
    lustre = [row for row in rows if row.problem.group == "lustre"]
    costs: dict[str, Cost] = {
        "time": wall,
        "memory": lambda result: result.peak_bytes,
        "certificate": lambda result: result.certificate_bytes,
    }
    count = _growth(generated, "count-e300", "count-e3", costs["time"])
    lines = [
        ["octagonal files: z3 global's time against ours", "≥ 3×", _speedup(octagonal, Z3_GLOBAL)],
        ["Lustre files: z3 global's time against ours", "≥ 2.5×", _speedup(lustre, Z3_GLOBAL)],
        ["the same in processor time", "≥ 1.5×", _speedup(lustre, Z3_GLOBAL, processor)],
        ["count to 10^300 against 10^3: time", "≤ 3×", count],
    ]
    for name, cost in costs.items():
        growth = _growth(generated, "chain-1000", "chain-100", cost)
        lines.append([f"chain of 1,000 loops against 100: {name}", "≤ 15×", growth])
    for shape, (_, small) in SHAPES.items():
        pair = f"{shape}-{LARGER[shape]}", f"{shape}-{small}"
        target = "≤ 150×" if shape == "flags" else "≤ 20×"
        for name in ("time", "memory"):
            growth = _growth(generated, *pair, costs[name])
            lines.append([f"{pair[0]} against {pair[1]}: {name}", target, growth])
    long_run = _evidence_size(generated.get("count-e18-bug"))
    lines += [
        ["checking against proving", "≤ 1×", _checking_share(rows)],
        ["peak memory on any file", "< 1 GiB", _peak_memory(rows)],
        ["certificate of a run of 10^18 steps, beyond its model", "< 2 KiB", long_run],
    ]
    return _table(["measure", "target", "measured"], lines)
