"""Seeded random terms over arrays, products and machine words, in SMT-LIB and in NTS."""

import random
from collections import Counter
from typing import NamedTuple

ARRAY = "(Array Int Int)"
WIDTHS = [1, 2, 7, 8, 16, 32, 64]
BINARY = """bvadd bvsub bvmul bvand bvor bvxor bvnand bvnor bvxnor bvshl bvlshr bvashr
    bvudiv bvurem bvsdiv bvsrem bvsmod""".split()
TESTS = """= distinct bvult bvule bvugt bvuge bvslt bvsle bvsgt bvsge
    bvuaddo bvusubo bvumulo bvsaddo bvssubo bvsmulo bvsdivo""".split()
ON_VECTORS = [*BINARY, *TESTS, *"bvnot bvneg bvcomp concat repeat rotate_left rotate_right".split()]
ON_INTEGERS = "+ - * select same".split()
ON_ARRAYS = "store const ite".split()
ONLY_IN_NTS = "/ % unsigned signed bitand bitor bitxor shl shr let table lambda".split()


class Term(NamedTuple):
    smt: str
    nts: str


def numeral(number: int) -> str:
    return f"(- {-number})" if number < 0 else str(number)


class TheoryGenerator:
    """Terms over `x` and `y`, which are integers or bit-vectors, and the arrays `m` and `n`."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.used: Counter[str] = Counter()
        self.is_nts = False

    def pick(self, operators: list[str]) -> str:
        operator = self.random.choice(operators)
        self.used[operator] += 1
        return operator

    def bits(self, width: int) -> int:
        half = 1 << (width - 1)
        edges = [0, 1, 3, -1, half, half - 1, width, self.random.getrandbits(width)]
        return self.random.choice(edges) % (1 << width)

    def resized(self, text: str, width: int, wanted: int) -> str:
        if width > wanted:
            low = self.random.randint(0, width - wanted)
            return f"((_ extract {low + wanted - 1} {low}) {text})"
        kind = self.random.choice(["zero_extend", "sign_extend"])
        return text if width == wanted else f"((_ {kind} {wanted - width}) {text})"

    def vector(self, wanted: int, declared: int, depth: int) -> str:
        """A bit-vector of the wanted width, where the variables have the declared one."""
        if depth == 0:
            leaf = self.random.choice(["x", "y", f"(_ bv{self.bits(declared)} {declared})"])
            return self.resized(leaf, declared, wanted)
        width = self.random.choice([wanted, wanted, self.random.choice(WIDTHS)])
        a, b = (self.vector(width, declared, self.random.randrange(depth)) for _ in range(2))
        match operator := self.pick(ON_VECTORS):
            case "bvnot" | "bvneg":
                text = f"({operator} {a})"
            case "bvcomp" | "concat":
                text, width = f"({operator} {a} {b})", 1 if operator == "bvcomp" else 2 * width
            case "repeat":
                text, width = f"((_ repeat 2) {a})", 2 * width
            case "rotate_left" | "rotate_right":
                text = f"((_ {operator} {self.random.randint(0, 70)}) {a})"
            case _ if operator in TESTS:
                text = f"(ite ({operator} {a} {b}) {a} (bvnot {a}))"
            case _:
                text = f"({operator} {a} {b})"
        return self.resized(text, width, wanted)

    def integer(self, depth: int) -> Term:
        if depth <= 0:
            number = self.random.randint(-2, 4)
            leaves = [Term("x", "x"), Term("y", "y"), Term(numeral(number), f"({number})")]
            return self.random.choice(leaves)
        a, b = (self.integer(self.random.randrange(depth)) for _ in range(2))
        match operator := self.pick(ON_INTEGERS + ONLY_IN_NTS[:-2] * self.is_nts):
            case "+" | "-" | "*":
                return Term(f"({operator} {a.smt} {b.smt})", f"({a.nts} {operator} {b.nts})")
            case "/" | "%":
                name, by_zero = ("div", "0") if operator == "/" else ("mod", a.smt)
                smt = f"(ite (= {b.smt} 0) {by_zero} ({name} {a.smt} {b.smt}))"
                return Term(smt, f"({a.nts} {operator} {b.nts})")
            case "let":
                return Term(f"(let ((x {a.smt})) {b.smt})", f"(let x = {a.nts}; {b.nts})")
            case "select":
                array = self.array(depth - 1, may_be_lambda=True)
                return Term(f"(select {array.smt} {a.smt})", f"{array.nts}[{a.nts}]")
            case "same":
                m, n = self.array(depth - 1), self.array(depth - 1)
                smt = f"(ite (= {m.smt} {n.smt}) {a.smt} {b.smt})"
                return Term(smt, f"({m.nts} = {n.nts} ? {a.nts} : {b.nts})")
            case _:
                return self.word(operator, a, b)

    def word(self, operator: str, a: Term, b: Term) -> Term:
        width = self.random.choice(WIDTHS[:5])
        half = 1 << (width - 1)
        if operator in ("unsigned", "signed"):
            offset = half if operator == "signed" else 0
            smt = f"(- (mod (+ {a.smt} {offset}) {2 * half}) {offset})"
            return Term(smt, f"{operator}<{width}>({a.nts})")
        if operator in ("shl", "shr"):
            name, smt = ("*", "0") if operator == "shl" else ("div", "(ite (< t 0) (- 1) 0)")
            for amount in range(width):
                smt = f"(ite (= u {amount}) ({name} t {1 << amount}) {smt})"
        else:
            smt = f"(bv2nat (bv{operator[3:]} ((_ int2bv {width}) t) ((_ int2bv {width}) u)))"
        smt = f"(let ((t {a.smt}) (u {b.smt})) {smt})"
        return Term(smt, f"{operator}<{width}>({a.nts}, {b.nts})")

    def array(self, depth: int, may_be_lambda: bool = False) -> Term:
        if depth <= 0:
            return self.random.choice([Term("m", "m"), Term("n", "n")])
        a, b = (self.integer(self.random.randrange(depth)) for _ in range(2))
        m, n = self.array(depth - 1), self.array(depth - 1)
        further = ["table", "lambda"][: 1 + may_be_lambda] * self.is_nts
        match self.pick(ON_ARRAYS + further):
            case "store":
                return Term(f"(store {m.smt} {a.smt} {b.smt})", f"{m.nts}[{a.nts} := {b.nts}]")
            case "const":
                return Term(f"((as const {ARRAY}) {a.smt})", f"(let t = {a.nts}; [k : t])")
            case "ite":
                smt = f"(ite (< {a.smt} {b.smt}) {m.smt} {n.smt})"
                return Term(smt, f"({a.nts} < {b.nts} ? {m.nts} : {n.nts})")
            case "table":
                return Term(f"(store (store ((as const {ARRAY}) 0) 0 5) 1 (- 1))", "[5, -1]")
            case _:
                smt = f"(lambda ((k Int)) (ite (< k {a.smt}) (select {m.smt} (+ k 1)) (* k k)))"
                nts = f"(let t = {a.nts}; let s = {m.nts}; [k : k < t ? s[k + 1] : k * k])"
                return Term(smt, nts)

    def contents(self) -> str:
        text = f"((as const {ARRAY}) {self.random.randint(0, 1)})"
        for index in range(self.random.randint(0, 2)):
            text = f"(store {text} {index} {self.random.randint(0, 2)})"
        return text
