#!/usr/bin/env python3
"""Times C that is shaped like firmware: beside CBMC, and at ten times its size. See docs/performance.md.

GENERATOR lists its families, each with a usual and a large size, and prints a program for
`GENERATOR FAMILY SIZE safe|bug`. Exit status 1 if a verdict is not the program's.
"""

import argparse
import csv
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from process import Command, Run, measure

LIMIT = 10
BESIDE_CBMC = ("fill", "copy", "search", "total", "table", "crc", "product", "quotient")
VERDICTS = {"safe": "unreachable", "bug": "reachable"}
CBMC_VERDICTS = {"safe": "VERIFICATION SUCCESSFUL", "bug": "VERIFICATION FAILED"}
RAISED_SIZE = 60_000


@dataclass(frozen=True)
class Bench:
    generator: Path
    programs: Path
    scratch: Path

    def sizes(self) -> dict[str, tuple[int, int]]:
        listing = subprocess.check_output([sys.executable, self.generator], text=True)
        return {name: (int(usual), int(large)) for name, usual, large, *_ in map(str.split, listing.splitlines())}

    def source(self, family: str, size: int, version: str) -> Path:
        source = self.scratch / f"{family}-{size}-{version}.c"
        source.write_bytes(subprocess.check_output([sys.executable, self.generator, family, str(size), version]))
        return source

    def search(self, command: str, source: Path, *flags: str) -> Run:
        options: Command = ["--force", "-o", self.scratch / f"{command}.cert", "--timeout", str(LIMIT)]
        return measure([self.programs / "flatcert", command, source, *options, *flags], 2 * LIMIT, repeats=3)

    def prove(self, source: Path, version: str) -> Run | None:
        run = self.search("prove", source, "--target", "ilp32")
        if verdict(run) not in ("unknown", "", VERDICTS[version]):
            raise SystemExit(f"{source.name} gets `{verdict(run)}`")
        return run if verdict(run) == VERDICTS[version] else None

    def commands(self, source: Path) -> dict[str, Run | None]:
        """`None` for a command that gives no verdict."""
        runs = {"prove": self.prove(source, "safe")}
        for command in ("audit", "terminates"):
            run = self.search(command, source, "--target", "ilp32")
            runs[command] = run if verdict(run) not in ("unknown", "") else None
        certificate = self.scratch / "audit.cert"
        readers: dict[str, Command] = {
            "report": [self.programs / "flatcert", "report", certificate, "-o", self.scratch / "report.html"],
            "flatcert-check": [self.programs / "flatcert-check", certificate, "--model", source],
        }
        return runs | {name: runs["audit"] and measure(words, LIMIT, repeats=3) for name, words in readers.items()}


def verdict(run: Run) -> str:
    return run.output.partition("\n")[0]


def beside_cbmc(bench: Bench, cbmc: Path) -> None:
    print("| Program | flatcert, s | CBMC, s |\n|---|---|---|")
    ratios = []
    for family in BESIDE_CBMC:
        size = bench.sizes()[family][1]
        for version in VERDICTS:
            source = bench.source(family, size, version)
            run, peer = bench.prove(source, version), measure([cbmc, "--32", source], LIMIT, repeats=3)
            ours = run.seconds if run else LIMIT
            theirs = peer.seconds if CBMC_VERDICTS[version] in peer.output else LIMIT
            ratios.append(theirs / ours)
            print(f"| `{family}` {size}, {version} | {ours:.2f} | {theirs:.2f} |", flush=True)
    print(f"\nflatcert is {statistics.geometric_mean(ratios):.2f} times as fast, with no verdict counted as {LIMIT} s.\n")


def growth(small: Run | None, large: Run | None) -> str:
    if not small or not large:
        return "open"
    return f"{large.seconds / small.seconds:.0f}× / {large.peak_bytes / small.peak_bytes:.0f}×"


def at_ten_times(bench: Bench, only: list[str] | None) -> None:
    print("Time and memory at ten times the size:\n")
    print("| Family | `prove` | `audit` | `terminates` | `report` | `flatcert-check` | Slowest, s |\n" + "|---" * 7 + "|")
    for family, (usual, large) in bench.sizes().items():
        if large == 10 * usual and family in (only or [family]):
            small_runs, large_runs = (bench.commands(bench.source(family, size, "safe")) for size in (usual, large))
            cells = [growth(small_runs[command], run) for command, run in large_runs.items()]
            slowest = max((run.seconds for run in large_runs.values() if run), default=LIMIT)
            print(f"| `{family}` {large:,} | {' | '.join(cells)} | {slowest:.1f} |", flush=True)


def with_raised_macro(bench: Bench, folder: Path, macro: str, every: int) -> None:
    """Takes the rows of the class `proved` whose harness names the macro, and that flatcert proves as they are."""
    with (folder / "index.tsv").open() as index:
        rows = list(csv.DictReader(index, delimiter="\t", quoting=csv.QUOTE_NONE))
    rows = [row for row in rows if row["class"] == "proved" and macro in (folder / row["path"]).read_text()]
    outcomes = []
    for row in rows[::every]:
        raised = re.sub(rf"\b{macro}=\w+", f"{macro}={RAISED_SIZE}", row["flags"])

        def is_proved(flags: str, source: Path = folder / row["path"]) -> bool:
            words = [word.replace("{root}", str(folder)) for word in shlex.split(flags)]
            return verdict(bench.search("prove", source, *words)) == "unreachable"

        if raised != row["flags"] and is_proved(row["flags"]):
            outcomes.append(is_proved(raised))
    print(f"\nWith {macro} at {RAISED_SIZE:,}, {sum(outcomes)} of {len(outcomes)} proofs stay proved.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("generator", type=Path)
    add("--bin", type=Path, default=Path(__file__).resolve().parent.parent / "target" / "release")
    add("--cbmc", type=Path, help="compare with this program")
    add("--only", type=lambda text: text.split(","), metavar="FAMILIES", help="grow only these")
    add("--proofs", type=Path, metavar="FOLDER", help="CBMC proofs with an index.tsv, to run with larger buffers")
    add("--macro", default="MAX_BUFFER_SIZE", help="the macro that gives the size of their buffers")
    add("--every", type=int, default=1, metavar="N", help="run every N-th of those proofs")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(options.generator, options.bin, Path(scratch))
        if options.cbmc:
            beside_cbmc(bench, options.cbmc)
        at_ten_times(bench, options.only)
        if options.proofs:
            with_raised_macro(bench, options.proofs, options.macro, options.every)


if __name__ == "__main__":
    main()
