"""Seeded random Horn clauses that use every operator."""

import random
from collections import Counter

INT, BOOL = "Int", "Bool"
SORTS = [INT, INT, BOOL]
NAMES = ["x", "y", "z", "a", "|a b|", "x!1"]

# The sort of each name that is visible.
Scope = dict[str, str]

# For each operator, the sort of its operands and their least and greatest number.
PLAIN: dict[str, dict[str, tuple[str | None, int, int]]] = {
    INT: {"+": (INT, 2, 3), "-": (INT, 1, 3), "abs": (INT, 1, 1)},
    BOOL: {
        "not": (BOOL, 1, 1),
        **{name: (BOOL, 1, 3) for name in ["and", "or"]},
        **{name: (BOOL, 2, 3) for name in ["=>", "xor"]},
        **{name: (INT, 2, 3) for name in ["<", "<=", ">", ">="]},
        **{name: (None, 2, 3) for name in ["=", "distinct"]},
    },
}
SPECIAL = {
    INT: ["ite", "let", "call", "*", "div", "mod"],
    BOOL: ["ite", "let", "call", "!", "divisible"],
}
QUANTIFIERS = ["exists", "forall"]


def binders(scope: Scope) -> str:
    return "(" + " ".join(f"({name} {sort})" for name, sort in scope.items()) + ")"


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.used: Counter[str] = Counter()
        self.functions: list[tuple[str, Scope, str]] = []

    def scope(self, least: int, most: int) -> Scope:
        names = self.random.sample(NAMES, self.random.randint(least, most))
        return {name: self.random.choice(SORTS) for name in names}

    def number(self, least: int) -> str:
        size = self.random.randint(least, 5)
        return self.random.choice([f"{size}", f"{size}", f"(- {size})", f"-{size}"])

    def leaf(self, sort: str, scope: Scope) -> str:
        variables = [name for name in scope if scope[name] == sort]
        if variables and self.random.random() < 0.8:
            return self.random.choice(variables)
        if sort == BOOL:
            return self.random.choice(["true", "false"])
        return self.number(0) if self.random.random() < 0.95 else str(2**64)

    def term(self, sort: str, scope: Scope, depth: int) -> str:
        if depth <= 0 or self.random.random() < 0.15:
            return self.leaf(sort, scope)
        operator = self.random.choice([*PLAIN[sort], *SPECIAL[sort]])
        self.used[operator] += 1
        if operator not in PLAIN[sort]:
            return self.special(operator, sort, scope, depth - 1)
        fixed, least, most = PLAIN[sort][operator]
        sorts = [fixed or self.random.choice(SORTS)] * self.random.randint(least, most)
        return f"({operator} {self.terms(sorts, scope, depth - 1)})"

    def terms(self, sorts: list[str], scope: Scope, depth: int) -> str:
        return " ".join(self.term(sort, scope, depth) for sort in sorts)

    def special(self, operator: str, sort: str, scope: Scope, depth: int) -> str:
        match operator:
            case "ite":
                return f"(ite {self.terms([BOOL, sort, sort], scope, depth)})"
            case "let":
                bound = self.scope(1, 2)
                values = {name: self.term(bound[name], scope, depth) for name in bound}
                return f"(let {binders(values)} {self.term(sort, scope | bound, depth)})"
            case "call":
                return self.call(sort, scope, depth)
            case "!":
                return f"(! {self.term(BOOL, scope, depth)} :remark 1)"
            case "divisible":
                divisor = self.random.randint(1, 4)
                return f"((_ divisible {divisor}) {self.term(INT, scope, depth)})"
            case "*":
                factors = [self.number(0) for _ in range(self.random.randint(1, 2))]
                factors.append(self.term(INT, scope, depth))
                self.random.shuffle(factors)
                return f"(* {' '.join(factors)})"
            case _:
                count = self.random.randint(1, 2 if operator == "div" else 1)
                divisors = " ".join(self.number(1) for _ in range(count))
                return f"({operator} {self.term(INT, scope, depth)} {divisors})"

    def call(self, sort: str, scope: Scope, depth: int) -> str:
        fitting = [function for function in self.functions if function[2] == sort]
        if not fitting:
            return self.leaf(sort, scope)
        name, parameters, _ = self.random.choice(fitting)
        return f"({name} {self.terms(list(parameters.values()), scope, depth)})"

    def definition(self) -> str:
        name, parameters = f"f{len(self.functions)}", self.scope(1, 2)
        sort = self.random.choice([INT, BOOL])
        body = self.term(sort, parameters, 2)
        self.functions.append((name, parameters, sort))
        return f"(define-fun {name} {binders(parameters)} {sort} {body})\n"

    def constraint(self, scope: Scope) -> str:
        if self.random.random() < 0.8:
            return self.term(BOOL, scope, 3)
        bound, quantifier = self.scope(1, 1), self.random.choice(QUANTIFIERS)
        self.used[quantifier] += 1
        formula = f"({quantifier} {binders(bound)} {self.term(BOOL, scope | bound, 2)})"
        other = self.term(BOOL, scope, 1)
        if quantifier == "exists":
            return self.random.choice([formula, f"(or {other} {formula})"])
        return self.random.choice([f"(not {formula})", f"(=> {formula} {other})"])

    def clause(self) -> str:
        scope = self.scope(3, 5)
        plain = [self.term(sort, scope, self.random.choice([0, 0, 1])) for sort in SORTS]
        body, head = f"(p {' '.join(plain)})", f"(q {self.terms(SORTS, scope, 1)})"
        constraint = self.constraint(scope)
        shapes = [
            f"(forall {binders(scope)} (=> (and {body} {constraint}) {head}))",
            f"(forall {binders(scope)} (=> {constraint} {body} {head}))",
            f"(forall {binders(scope)} (or {head} (not {constraint})))",
            f"(not (exists {binders(scope)} (and {constraint} {body})))",
        ]
        return f"(assert {self.random.choice(shapes)})\n"
