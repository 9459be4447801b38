"""Shapes whose cost must follow their size. Each comes in a small and a ten times larger size."""

from collections.abc import Callable
from functools import partial

from families import Machine


def line(steps: int, bug: bool) -> str:
    """Steps in sequence, each with a choice, and no loop."""
    machine = Machine(["x", "y"])
    machine.start("p0")
    for place in range(steps):
        machine.rule(f"p{place}", f"p{place + 1}", "(<= 1 (- x1 x) 2)", x=None, y="(+ y 1)")
    return machine.error(f"p{steps}", f"(> x (- (* 2 y) {int(bug)}))")


def table(entries: int, bug: bool) -> str:
    """A lookup table, written as nested `ite`."""
    cases = "".join(f"(ite (= x {key}) {7 * key % entries} " for key in range(entries))
    machine = Machine(["x"])
    machine.start("any")
    machine.rule("any", "key", "(>= x1 0)", x=None)
    machine.rule("key", "value", x=cases + "0" + ")" * entries)
    return machine.error("value", f"(> x {entries - 1 - bug})")


def depth(levels: int, bug: bool) -> str:
    """One deeply nested condition."""
    opened = "".join(f"(and (>= x1 {level}) (or (= y1 {level}) " for level in range(levels))
    machine = Machine(["x", "y"])
    machine.start("any")
    machine.rule("any", "chosen", opened + "false" + "))" * levels, x=None, y=None)
    return machine.error("chosen", f"(> y (- x {int(bug)}))")


def errors(count: int, bug: bool) -> str:
    """One loop, and many rules into the error."""
    machine = Machine(["x", "y"])
    machine.start("run")
    machine.rule("run", "run", x="(+ x 2)", y="(+ y 3)")
    for rounds in range(1, count):
        machine.rule("run", "failed", f"(and (= x {2 * rounds}) (= y {3 * rounds + 1}))")
    machine.rule("run", "failed", f"(and (= x {2 * count}) (= y {3 * count + 1 - bug}))")
    return machine.error("failed", "true")


def flags(count: int, bug: bool) -> str:
    """One flag goes round a ring."""
    cells = [f"b{place}_" for place in range(count)]
    machine = Machine(["t"], flags=cells)
    machine.start("run", **{cells[0]: "true"})
    turned = {cell: cells[place - 1] for place, cell in enumerate(cells)}
    machine.rule("run", "run", t="(+ t 1)", **turned)
    return machine.error("run", f"(and {cells[0]} (= t {1000 * count + 1 - bug}))")


def period(modulus: int, bug: bool) -> str:
    """An update of period 6 under a guard on a remainder, which multiplies the period."""
    machine = Machine(["a", "b", "d", "n"])
    machine.start("any")
    machine.rule("any", "run", "(and (<= 0 a1 3) (<= 0 b1 3))", a=None, b=None)
    guard = f"(distinct (mod (+ a d) {modulus}) 3)"
    machine.rule("run", "run", guard, a="(- a b)", b="a", d="(+ d 1)", n="(+ n 1)")
    longest = 0
    for a, b in ((a, b) for a in range(4) for b in range(4)):
        rounds = 0
        while (a + rounds) % modulus != 3:
            a, b, rounds = a - b, a, rounds + 1
            if rounds > 6 * modulus:
                raise ValueError(f"the guard modulo {modulus} never stops the loop")
        longest = max(longest, rounds)
    return machine.error("run", f"(> n {longest - bug})")


def sums(rounds: int, bug: bool) -> str:
    """One quadratic sum, computed by two loops in turn. No linear invariant relates them."""
    machine = Machine(["k", "a", "b"])
    machine.start("first")
    machine.rule("first", "first", f"(< k {rounds})", k="(+ k 1)", a="(+ a k)")
    machine.rule("first", "second", f"(>= k {rounds})", k="0")
    machine.rule("second", "second", f"(< k {rounds})", k="(+ k 1)", b="(+ b k)")
    return machine.error("second", f"(and (>= k {rounds}) (distinct a (+ b {int(bug)})))")


# For each shape, its machine and its smaller size.
SHAPES: dict[str, tuple[Callable[[int, bool], str], int]] = {
    "line": (line, 1000),
    "table": (table, 300),
    "depth": (depth, 400),
    "errors": (errors, 1000),
    "flags": (flags, 30),
    "period": (period, 7),
    "sums": (sums, 100),
}
# A period of 6 times 71 stands in for 6 times 70, whose factors are not coprime.
LARGER = {name: 10 * size + (name == "period") for name, (_, size) in SHAPES.items()}

FAMILIES: dict[str, Callable[[bool], str]] = {
    f"{name}-{size}": partial(shape, size)
    for name, (shape, small) in SHAPES.items()
    for size in (small, LARGER[name])
}
