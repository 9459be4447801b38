#!/usr/bin/env python3
"""Finds what each method decides that no other does. See docs/performance.md.

Each problem is run with all methods, and then again without each method that gave it an answer.
Runs are limited in processor time, so a busy computer gives much the same table.
"""

import argparse
import re
import resource
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import problems
from problems import Problem

# A line of the trace, such as "12.0 3.1 2.8 pdr: done".
ANSWER = re.compile(r"^[ \d.]+ ([\w-]+): done$", re.MULTILINE)


@dataclass(frozen=True)
class Run:
    is_decided: bool
    seconds: float
    # The methods that answered the question, or one that was asked on its way.
    answered: frozenset[str]


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program: Path, problem: Problem, limit: int, without: list[str]) -> Run:
    command = [str(program), "terminates" if problem.is_termination else "prove", str(problem.path)]
    command += [*problem.flags, "-o", "/dev/null", "--trace", *(f"--without={name}" for name in without)]
    before = processor_seconds()
    done = subprocess.run(
        [*command, "--timeout", "1000"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit, limit)),
    )
    return Run(done.returncode in (0, 1), processor_seconds() - before, frozenset(ANSWER.findall(done.stderr)))


def methods_of(program: Path) -> list[str]:
    text = subprocess.check_output([program, "prove", "-h"], encoding="utf-8")
    listed = re.search(r"--method .*?possible values: (.*?)\]", text, re.DOTALL)
    return re.findall(r"[\w-]+", listed[1]) if listed else sys.exit(f"{program} has no --method")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="+", type=Path, help="models, or folders of them")
    parser.add_argument("--bin", type=Path, default=Path("target/release"), help="flatcert's folder")
    parser.add_argument("--limit", type=int, default=10, help="seconds of processor time for each run")
    parser.add_argument("--only", help="the methods to study, with commas; all by default")
    parser.add_argument("--every", type=int, default=1, help="run every N-th file of each group")
    arguments = parser.parse_args()
    program = arguments.bin / "flatcert"
    studied = arguments.only.split(",") if arguments.only else methods_of(program)
    found = [it for source in arguments.sources for it in problems.find(source, (*problems.MODELS, ".c"))]

    # For each method, the runs with it and without it on the problems that it answered.
    pairs: dict[str, list[tuple[Run, Run]]] = defaultdict(list)
    for problem in problems.sample(found, arguments.every):
        whole = run(program, problem, arguments.limit, [])
        answered = sorted(whole.answered.intersection(studied)) if whole.is_decided else []
        line = f"{problem.path}\t{whole.is_decided}\t{whole.seconds:.3f}\t{','.join(sorted(whole.answered))}"
        for method in answered:
            rest = run(program, problem, arguments.limit, [method])
            pairs[method].append((whole, rest))
            line += f"\twithout {method}: " + (f"{rest.seconds:.3f}" if rest.is_decided else "lost")
        print(line, file=sys.stderr, flush=True)

    print("| Method | Answers | Lost without it | Time of the others, with it | without it |\n|---|---|---|---|---|")
    for method in studied:
        kept = [(whole.seconds, rest.seconds) for whole, rest in pairs[method] if rest.is_decided]
        times = " | ".join(f"{sum(pair[side] for pair in kept):.1f} s" for side in (0, 1))
        print(f"| `{method}` | {len(pairs[method])} | {len(pairs[method]) - len(kept)} | {times} |")


if __name__ == "__main__":
    main()
