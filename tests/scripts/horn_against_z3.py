#!/usr/bin/env python3
"""Compares the readers with z3's, on seeded random clauses, terms and whole files.

Usage: horn_against_z3.py FOLDER_WITH_FLATCERT [COUNT [SEED]]
z3 reads each clause, and what `flatcert convert` made of it, and must prove that both allow
the same steps. A term over arrays, products or words, in Horn clauses or NTS, must have z3's
value at random points. For each file, z3 and `flatcert prove --chc` must answer alike.
Needs `pip install z3-solver`. Exits with 1 if anything differs.
"""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import random_theories as theories
import z3  # type: ignore[import-untyped]
from random_clauses import BOOL, INT, PLAIN, QUANTIFIERS, SPECIAL, Generator
from random_files import FORMS, FileGenerator

CLAUSES_IN_A_FILE = 25
POINTS_FOR_A_TERM = 4
# Counted in z3's own steps, so that the outcome does not depend on the machine.
EFFORT = 2_000_000

PREAMBLE = """(set-logic HORN)
(declare-fun p (Int Int Bool) Bool)
(declare-fun q (Int Int Bool) Bool)
"""


def for_z3(text: str) -> str:
    """z3 lacks `divisible`, so it gets the definition that SMT-LIB gives."""
    for divisor in range(1, 5):
        definition = f"(define-fun by{divisor} ((n Int)) Bool (= (mod n {divisor}) 0))"
        text = definition + text.replace(f"(_ divisible {divisor})", f"by{divisor}")
    return text.replace("(set-logic HORN)", "")


def steps(text: str) -> list[z3.BoolRef]:
    """For each clause, the formula that says: it leads from p at `old` to q at `new`."""
    sorts = [z3.IntSort(), z3.IntSort(), z3.BoolSort()]

    def is_at(state: str) -> z3.BoolRef:
        return z3.And([z3.Var(n, it) == z3.Const(f"{state}{n}", it) for n, it in enumerate(sorts)])

    p, q = (z3.Function(name, *sorts, z3.BoolSort()) for name in "pq")
    meanings = [(p, is_at("old")), (q, z3.Not(is_at("new")))]
    clauses = z3.parse_smt2_string(for_z3(text))
    return [z3.Not(z3.substitute_funs(clause, *meanings)) for clause in clauses]


def compare(written: z3.BoolRef, read: z3.BoolRef) -> str:
    for tactic in ["smt", "qsat"]:
        solver = z3.Then("simplify", "qe-light", tactic).solver()
        solver.set(rlimit=EFFORT)
        solver.add(written != read)
        answer = solver.check()
        if answer != z3.unknown:
            return "equivalent" if answer == z3.unsat else "different"
    return "undecided"


def run(flatcert: Path, text: str, *arguments: str) -> str:
    return subprocess.check_output([str(flatcert), *arguments, "-"], input=text, text=True)


def compare_clauses(flatcert: Path, count: int, seed: int) -> bool:
    generator = Generator(seed)
    outcomes: Counter[str] = Counter()
    while (left := count - outcomes.total()) > 0:
        generator.functions.clear()
        preamble = PREAMBLE + "".join(generator.definition() for _ in range(4))
        clauses = [generator.clause() for _ in range(min(left, CLAUSES_IN_A_FILE))]
        text = preamble + "".join(clauses) + "(check-sat)\n"
        converted = run(flatcert, text, "convert")
        for clause, written, read in zip(clauses, steps(text), steps(converted), strict=True):
            outcome = compare(written, read)
            outcomes[outcome] += 1
            if outcome == "different":
                print(f"flatcert and z3 read this differently:\n{preamble}{clause}")
    operators = {*PLAIN[INT], *PLAIN[BOOL], *SPECIAL[INT], *SPECIAL[BOOL], *QUANTIFIERS}
    rarest = min(generator.used[operator] for operator in operators)
    print(", ".join(f"{outcomes[it]} {it}" for it in ["equivalent", "undecided", "different"]))
    print(f"each of {len(operators)} constructs was used at least {rarest} times")
    is_thorough = rarest > 0 and outcomes["equivalent"] >= 0.9 * outcomes.total()
    return is_thorough and not outcomes["different"]


def model_of(term: str, sort: str, is_nts: bool) -> str:
    """Its last rule leads from s to t, sets r to the term, and keeps x, y, m and n."""
    if is_nts:
        step = f"s -> t {{ r' = {term} and havoc(r) }}"
        return f"nts m; r, x, y, m[], n[] : int; main {{ initial s; {step} }}"
    sorts = [sort] * 3 + [theories.ARRAY] * 2
    declared = "".join(f"(declare-fun {name} ({' '.join(sorts)}) Bool)" for name in "st")
    bound = " ".join(f"({name} {it})" for name, it in zip("rxymn", sorts, strict=True))
    clause = f"(forall ({bound}) (=> (s r x y m n) (t {term} x y m n)))"
    return f"{declared} (assert {clause}) (check-sat)"


def value_of(text: str, sort: str) -> z3.ExprRef:
    return z3.parse_smt2_string(f"(declare-const v {sort}) (assert (= v {text}))")[0].arg(1)


def compare_at(clause: z3.BoolRef, before: list[z3.ExprRef], after: list[z3.ExprRef]) -> str:
    """The clause must lead from `before` to `after`, and nowhere else."""

    def is_at(state: list[z3.ExprRef]) -> z3.BoolRef:
        return z3.And([z3.Var(n, it.sort()) == it for n, it in enumerate(state)])

    s, t = (z3.Function(name, *(it.sort() for it in before), z3.BoolSort()) for name in "st")
    answers = []
    for head in [is_at(after), z3.Not(is_at(after))]:
        solver = z3.Solver()
        solver.set(rlimit=EFFORT)
        solver.add(z3.Not(z3.substitute_funs(clause, (s, is_at(before)), (t, head))))
        answers.append(solver.check())
    if z3.unknown in answers:
        return "undecided"
    return "equal" if answers == [z3.unsat, z3.sat] else "different"


def compare_terms(flatcert: Path, count: int, seed: int) -> bool:
    generator = theories.TheoryGenerator(seed)
    outcomes: Counter[str] = Counter()
    for index in range(9 * count):
        is_vector, generator.is_nts = index % 3 == 0, index % 3 == 1
        width = generator.random.choice(theories.WIDTHS)
        sort = f"(_ BitVec {width})" if is_vector else INT
        smt, nts = (generator.vector(width, width, 4), "") if is_vector else generator.integer(4)
        text = model_of(nts if generator.is_nts else smt, sort, generator.is_nts)
        clause = z3.parse_smt2_string(for_z3(run(flatcert, text, "convert")))[-1]
        orders = Counter(re.findall(r"bv([su])[lg][te]", text))
        as_integer = "sbv_to_int" if orders["s"] > orders["u"] else "ubv_to_int"
        for _ in range(POINTS_FOR_A_TERM):
            vectors = (f"(_ bv{generator.bits(width)} {width})" for _ in "xy")
            numbers = (theories.numeral(generator.random.randint(-5, 9)) for _ in "xy")
            x, y = vectors if is_vector else numbers
            m, n = generator.contents(), generator.contents()
            result = f"(let ((x {x}) (y {y}) (m {m}) (n {n})) {smt})"
            scalars = [f"({as_integer} {it})" if is_vector else it for it in (result, x, y)]
            after = [z3.simplify(value_of(it, INT)) for it in scalars]
            after += [value_of(it, theories.ARRAY) for it in (m, n)]
            outcome = compare_at(clause, [z3.IntVal(0), *after[1:]], after)
            outcomes[outcome] += 1
            if outcome == "different":
                print(f"flatcert and z3 read this differently, at {after}:\n{text}")
    on_others = [*theories.ON_INTEGERS, *theories.ON_ARRAYS, *theories.ONLY_IN_NTS]
    operators = [*theories.ON_VECTORS, *on_others]
    rarest = min(generator.used[operator] for operator in operators)
    print(", ".join(f"{outcomes[it]} {it}" for it in ["equal", "undecided", "different"]))
    print(f"each of {len(operators)} operators was used at least {rarest} times")
    return rarest > 0 and outcomes["equal"] >= 0.9 * outcomes.total() and not outcomes["different"]


def answers_of_z3(text: str) -> list[str]:
    """By z3's general solver: the one for Horn clauses gives up on most nested clauses."""
    script = f"(set-option :warning false) (set-option :rlimit {EFFORT}) {for_z3(text)}"
    done = subprocess.run(["z3", "-in"], input=script, text=True, capture_output=True)
    return [line if line in ("sat", "unsat") else "unknown" for line in done.stdout.splitlines()]


def compare_files(flatcert: Path, count: int, seed: int) -> bool:
    generator = FileGenerator(seed)
    outcomes: Counter[str] = Counter()
    for _ in range(count):
        text = generator.file()
        ours = run(flatcert, text, "prove", "--chc").split()
        for both in map(set, zip(ours, answers_of_z3(text), strict=True)):
            agreed = min(both) if len(both) == 1 else "different"
            outcome = "undecided" if "unknown" in both else agreed
            outcomes[outcome] += 1
            if outcome == "different":
                print(f"z3 does not answer {ours} to this:\n{text}")
    rarest = min(generator.used[form] for form in FORMS)
    print(", ".join(f"{outcomes[it]} {it}" for it in ["sat", "unsat", "undecided", "different"]))
    print(f"each of {len(FORMS)} forms of whole files was used at least {rarest} times")
    is_thorough = rarest > 0 and min(outcomes["sat"], outcomes["unsat"]) >= 0.1 * outcomes.total()
    return is_thorough and not outcomes["different"]


def main(folder: str, count: str = "500", seed: str = "0") -> int:
    z3.set_param(warning=False)
    arguments = Path(folder) / "flatcert", int(count), int(seed)
    comparisons = [compare_clauses, compare_terms, compare_files]
    return 0 if all([comparison(*arguments) for comparison in comparisons]) else 1


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    sys.exit(main(*sys.argv[1:]))
