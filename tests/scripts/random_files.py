"""Seeded random Horn files with datatypes, calls, nested clauses and several questions."""

from random_clauses import BOOL, INT, NAMES, Generator, Scope, binders

MODE, JOB, PAIR = "Mode", "Job", "Pair"
MODES = ["Off", "Slow", "Fast"]
RECORDS = {
    JOB: ("job", {"mode": MODE, "left": INT, "urgent": BOOL}),
    PAIR: ("pair", {"count": INT, "task": JOB}),
}
SELECTORS = [(name, of, it) for of, (_, fields) in RECORDS.items() for name, it in fields.items()]
SORTS = [INT, INT, BOOL, MODE, MODE, JOB, PAIR]
PREAMBLE = """(set-logic HORN)
(define-sort Count () Int)
(declare-datatypes () ((Mode Off Slow Fast)))
(declare-datatype Job ((job (mode Mode) (left Count) (urgent Bool))))
(declare-datatypes ((Pair 0)) (((pair (count Int) (task Job)))))
"""

ON_DATA = ["selector", "tester", "= on data", "distinct on data"]
IN_BODY = ["and in a body", "or in a body", "ite in a body", "exists in a body"]
IN_HEAD = ["and in a head", "=> in a head", "ite in a head", "forall in a head"]
QUESTIONS = ["query in a scope", "predicate in a scope", "query that stays"]
FORMS = [*ON_DATA, *IN_BODY, *IN_HEAD, *QUESTIONS]


class FileGenerator(Generator):
    """No predicate depends on itself, so that both solvers decide nearly every question."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.predicates: dict[str, list[str]] = {}

    def choose(self, forms: list[str]) -> str:
        form = self.random.choice(forms)
        self.used[form] += 1
        return form

    def variables(self, most: int) -> Scope:
        names = self.random.sample(NAMES, self.random.randint(1, most))
        return {name: self.random.choice(SORTS) for name in names}

    def leaf(self, sort: str, scope: Scope) -> str:
        if sort in (INT, BOOL):
            return super().leaf(sort, scope)
        variables = [name for name in scope if scope[name] == sort]
        if variables and self.random.random() < 0.7:
            return self.random.choice(variables)
        if sort == MODE:
            return self.random.choice(MODES)
        constructor, fields = RECORDS[sort]
        return f"({constructor} {self.terms(list(fields.values()), scope, 0)})"

    def term(self, sort: str, scope: Scope, depth: int) -> str:
        if depth <= 0:
            return self.leaf(sort, scope)
        if sort != PAIR and self.random.random() < 0.5:
            return self.on_data(sort, scope, depth - 1)
        if sort in (INT, BOOL):
            return super().term(sort, scope, depth)
        return f"(ite {self.terms([BOOL, sort, sort], scope, depth - 1)})"

    def on_data(self, sort: str, scope: Scope, depth: int) -> str:
        match self.choose(ON_DATA if sort == BOOL else ["selector"]):
            case "selector":
                name, record, _ = self.random.choice([it for it in SELECTORS if it[2] == sort])
                return f"({name} {self.term(record, scope, depth)})"
            case "tester":
                mode = self.random.choice(MODES)
                tester = self.random.choice([f"(_ is {mode})", f"is-{mode}"])
                return f"({tester} {self.term(MODE, scope, depth)})"
            case form:
                sorts = [self.random.choice([MODE, JOB, PAIR])] * self.random.randint(2, 3)
                return f"({form.split()[0]} {self.terms(sorts, scope, depth)})"

    def application(self, name: str, scope: Scope) -> str:
        return f"({name} {self.terms(self.predicates[name], scope, self.random.choice([0, 0, 1]))})"

    def body(self, below: list[str], scope: Scope, depth: int) -> str:
        if not below or self.random.random() < 0.15:
            return f"(or {self.terms([BOOL, BOOL], scope, 1)})"
        if depth <= 0:
            return self.application(self.random.choice(below), scope)
        operator = self.choose(IN_BODY).split()[0]
        if operator == "exists":
            bound = self.variables(2)
            return f"(exists {binders(bound)} {self.body(below, scope | bound, depth - 1)})"
        condition = self.term(BOOL, scope, 1) if operator == "ite" else ""
        parts = " ".join(self.body(below, scope, self.random.randrange(depth)) for _ in range(2))
        return f"({operator} {condition} {parts})"

    def head(self, name: str, below: list[str], scope: Scope, depth: int) -> str:
        if depth <= 0:
            return self.application(name, scope)
        operator = self.choose(IN_HEAD).split()[0]
        bound = self.variables(2) if operator == "forall" else {}
        depths = self.random.choices(range(depth), k=2)
        first, second = (self.head(name, below, scope | bound, it) for it in depths)
        return {
            "and": f"(and {first} {second})",
            "=>": f"(=> {self.body(below, scope, 0)} {first})",
            "ite": f"(ite {self.term(BOOL, scope, 1)} {first} {second})",
            "forall": f"(forall {binders(bound)} {first})",
        }[operator]

    def predicate(self, name: str) -> str:
        below, scope = list(self.predicates), self.variables(3)
        sorts = self.predicates[name] = self.random.choices(SORTS, k=self.random.randint(1, 2))
        body, head = self.body(below, scope, 1), self.head(name, below, scope, 2)
        return (
            f"(declare-fun {name} ({' '.join(sorts)}) Bool)\n"
            f"(assert (forall {binders(scope)} (=> {body} {head})))\n"
        )

    def question(self) -> str:
        form = self.choose(QUESTIONS)
        own = self.predicate("own") if form == "predicate in a scope" else ""
        scope = self.variables(3)
        last = self.application(list(self.predicates)[-1], scope)
        body = f"(and {last} {self.body(list(self.predicates), scope, self.random.randrange(2))})"
        text = f"{own}(assert (forall {binders(scope)} (=> {body} false)))\n(check-sat)\n"
        self.predicates.pop("own", None)
        return text if form == "query that stays" else f"(push 1)\n{text}(pop 1)\n"

    def file(self) -> str:
        self.predicates.clear()
        clauses = [self.predicate(f"p{index}") for index in range(self.random.randint(1, 3))]
        return PREAMBLE + "".join(clauses) + "".join(self.question() for _ in range(3))
