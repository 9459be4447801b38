#!/usr/bin/env python3
"""Finds what each method decides that no other does, and what each allowance of work is used for. See bench/README.md.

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
# The line of an optional step, such as "12.0 0.4 producer/engines/src/facts.rs:40:9: 50 ms sufficed".
STEP = re.compile(r"([\d.]+)  producer/(\S+):\d+: (\d+) ms (sufficed|used up)$", re.MULTILINE)


@dataclass
class Allowance:
    """What became of the optional steps at one place in the source."""

    least: int
    steps: int = 0
    used_up: int = 0
    most_that_sufficed: float = 0.0


@dataclass(frozen=True)
class Run:
    is_decided: bool
    seconds: float
    # The methods that answered the question, or one that was asked on its way.
    answered: frozenset[str]
    trace: str


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(program: Path, problem: Problem, limit: int, without: list[str]) -> Run:
    command = [str(program), "terminates" if problem.is_termination else "prove", str(problem.path)]
    command += [*problem.flags, "-o", "/dev/null", "--trace", "--trace", *(f"--without={name}" for name in without)]
    before = processor_seconds()
    done = subprocess.run(
        [*command, "--timeout", "1000"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit, limit)),
    )
    answered = frozenset(ANSWER.findall(done.stderr))
    return Run(done.returncode in (0, 1), processor_seconds() - before, answered, done.stderr)


def count_steps(trace: str, allowances: dict[str, Allowance]) -> None:
    for work, place, allowed, ending in STEP.findall(trace):
        record = allowances.setdefault(place.replace("/src/", "/"), Allowance(int(allowed)))
        record.least = min(record.least, int(allowed))
        record.steps += 1
        if ending == "used up":
            record.used_up += 1
        else:
            record.most_that_sufficed = max(record.most_that_sufficed, float(work))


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
    allowances: dict[str, Allowance] = {}
    for problem in problems.sample(found, arguments.every):
        whole = run(program, problem, arguments.limit, [])
        count_steps(whole.trace, allowances)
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
    print("\n| Optional step | Allowance | Tried | Used it up | Dearest that ended |\n|---|---|---|---|---|")
    for place, it in sorted(allowances.items()):
        print(f"| `{place}` | {it.least} ms | {it.steps} | {it.used_up} | {it.most_that_sufficed} ms |")


if __name__ == "__main__":
    main()
