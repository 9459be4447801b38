#!/usr/bin/env python3
"""Runs flatcert beside z3 on generated problems and on any folders. See bench/README.md.

Exit status: 0, or 1 if verdicts disagree a certificate is rejected or --at-least is missed,
or 2 for bad arguments.
"""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cactus
import families
import growth
import problems
import report
from problems import GENERATED, Problem
from process import GNU_TIME, run
from solvers import FLATCERT, Z3_DEFAULT, Z3_GLOBAL, Z3_OPTIONS, Row, Setup, find_z3

TARGET = Path(__file__).resolve().parent.parent / "target"


def arguments() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("sources", nargs="*", type=Path, metavar="FOLDER", help="folders or single models")
    add("--only", type=names, metavar="GROUPS",
        help=f"comma-separated classes of an index, folder names, or '{GENERATED}'")
    add("--without-z3", type=names, metavar="GROUPS", default=set(),
        help="groups that flatcert runs alone, or 'all'")
    add("--without-families", action="store_true", help="run the folders only")
    peers = parser.add_mutually_exclusive_group().add_argument
    peers("--only-global", dest="peers", action="store_const", const=(Z3_GLOBAL,),
          help="leave out z3 with its default options")
    peers("--only-default", dest="peers", action="store_const", const=(Z3_DEFAULT,),
          help="leave out z3 with global guidance")
    add("--at-least", type=float, metavar="FACTOR",
        help="fail unless z3 takes this many times as long, on the files that both decide")
    add("--every", type=int, default=1, metavar="N", help="run every N-th file of each group")
    add("--suffix", choices=[".smt2", ".nts"], help="only one input language")
    add("--timeout", type=int, default=5, help="seconds for each run (default: 5)")
    add("--repeats", type=int, default=3, help="timed runs of a quick problem (default: 3)")
    add("--jobs", type=int, default=2, help="long runs of z3 at once (default: 2)")
    add("--bin", type=Path, default=TARGET / "release", help="the folder of flatcert's binaries")
    add("--z3", type=Path, default=find_z3(), help="the z3 binary (default: pip's)")
    add("--out", type=Path, default=TARGET / "bench", help="the folder for the results")
    return parser


def names(text: str) -> set[str]:
    return set(text.split(","))


def require_programs(options: argparse.Namespace) -> None:
    needed = {options.bin / name: "run `cargo build --release`, or give --bin"
              for name in ("flatcert", "flatcert-check")}
    needed[GNU_TIME] = "install GNU time"
    if "all" not in options.without_z3:
        needed[options.z3] = "run `pip install z3-solver`, or give --without-z3 all"
    for program, remedy in needed.items():
        if not (program.is_file() and os.access(program, os.X_OK)):
            raise ValueError(f"there is no program {program}: {remedy}")


def select(options: argparse.Namespace) -> list[Problem]:
    families.write_all(options.out / GENERATED, families.FAMILIES | growth.FAMILIES)
    found = []
    generated = [] if options.without_families else [options.out / GENERATED]
    if not generated and not options.sources:
        raise ValueError("--without-families needs a folder or a model to run")
    for source in [*generated, *options.sources]:
        if not source.exists() or not (models := problems.find(source)):
            raise ValueError(f"{source}: no .smt2 or .nts file there")
        found += models
    groups = {problem.group for problem in found}
    if unknown := ((options.only or set()) | (options.without_z3 - {"all"})) - groups:
        raise ValueError(f"no group '{min(unknown)}': there are {', '.join(sorted(groups))}")
    found = [problem for problem in found if problem.group in (options.only or groups)]
    found = [problem for problem in found if options.suffix in (None, problem.path.suffix)]
    if not found:
        raise ValueError(f"none of the files ends in {options.suffix}")
    return problems.sample(found, options.every)


def measure_all(selected: list[Problem], setup: Setup, options: argparse.Namespace) -> list[Row]:
    """Only z3's long runs share the machine, after everything else has been timed."""
    rows, long_runs = [], []
    for place, problem in enumerate(selected, 1):
        row, later = setup.compare(problem, not options.without_z3 & {"all", problem.group})
        rows.append(row)
        long_runs += later
        time = report.duration(row.results[FLATCERT])
        print(f"{place}/{len(selected)} {problem.path.name}: {time}", file=sys.stderr)
    with ThreadPoolExecutor(options.jobs) as pool:
        for place, _ in enumerate(pool.map(lambda task: task(), long_runs), 1):
            print(f"{place}/{len(long_runs)} long runs of z3", file=sys.stderr)
    return rows


def conditions(options: argparse.Namespace) -> str:
    programs = [options.bin / "flatcert", *([] if "all" in options.without_z3 else [options.z3])]
    versions = [run([program, "--version"], 10).output.strip() for program in programs]
    machine = f"{os.cpu_count()} cores ({os.uname().machine})"
    sample = f"; one file in {options.every}" if options.every > 1 else ""
    return f"{'; '.join(versions)}; {machine}; {options.timeout} s for each run{sample}.\n\n"


def main() -> int:
    parser = arguments()
    options = parser.parse_args()
    if min(options.timeout, options.repeats, options.jobs, options.every) < 1:
        parser.error("--timeout, --repeats, --jobs and --every must be at least 1")
    try:
        require_programs(options)
        selected = select(options)
    except (ValueError, OSError) as error:
        parser.error(str(error))
    peers = options.peers or tuple(Z3_OPTIONS)
    with tempfile.TemporaryDirectory() as scratch:
        setup = Setup(
            options.bin, options.z3, peers, options.timeout, options.repeats, Path(scratch)
        )
        rows = measure_all(selected, setup, options)
    summary = conditions(options) + report.summary(rows)
    print(summary)
    (options.out / "summary.md").write_text(summary, encoding="utf-8")
    (options.out / "cactus.svg").write_text(cactus.plot(rows, options.timeout))
    report.write_runs(rows, options.out / "runs.tsv")
    print(f"wrote summary.md, cactus.svg and runs.tsv to {options.out}", file=sys.stderr)
    too_slow = [peer for peer in peers
                if options.at_least and (report.speedup(rows, peer) or 0) < options.at_least]
    for peer in too_slow:
        print(f"flatcert is not {options.at_least:g} times as fast as {peer}", file=sys.stderr)
    return int(bool(too_slow or report.disagreements(rows)))


if __name__ == "__main__":
    sys.exit(main())
