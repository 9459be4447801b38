"""Runs the text of a translation on given inputs. It shares no code with the translator."""

import re
from dataclasses import dataclass, field
from types import CodeType

TRANSITION = re.compile(r"  (\w+) -> (\w+) \{ (.*) \} // at .*")
CALL = re.compile(r"(?:\(?([\w', ]+?)\)? = )?(\w+)\((.*)\)")
DECLARATION = re.compile(r" *(in |out )?(\w+) : int;.*")
PROPERTY = re.compile(r"  // flatcert-(?:property|implicit) (?:\w+\.)?(\w+): (.*)")
Values = dict[str, int]


def split(text: str, separator: str) -> list[str]:
    """Splits outside parentheses."""
    parts, depth, start = [], 0, 0
    for found in re.finditer(r"[()]|" + re.escape(separator), text):
        depth += {"(": 1, ")": -1}.get(found[0], 0)
        if depth == 0 and found[0] == separator:
            parts.append(text[start:found.start()])
            start = found.end()
    return [*parts, text[start:]]


def compiled(text: str) -> CodeType:
    """Python's // and % are NTS's / and %, since every divisor is positive."""
    words = {"&&": "and", "||": "or", "=": "==", "/": "//", "true": "True", "false": "False"}
    groups: list[list[str]] = [[]]
    for token in re.findall(r"[\w']+|[()]|[^\s\w()]+", text):
        if token == "(":
            groups.append([])
        elif token == ")":
            inner = groups.pop()
            if "?" in inner:
                question, colon = inner.index("?"), inner.index(":")
                inner = [*inner[question + 1:colon], "if", *inner[:question], "else", *inner[colon + 1:]]
            groups[-1].append(f"({' '.join(inner)})")
        else:
            is_name = re.match(r"[A-Za-z_]", token) and token not in words
            groups[-1].append(f'v["{token}"]' if is_name else words.get(token, token))
    return compile(" ".join(groups[0]), "<model>", "eval")


@dataclass
class Transition:
    target: str
    body: str
    # Each defines the name, or without one is a guard.
    parts: list[tuple[str | None, CodeType]] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)

    def parse(self, inputs: Values) -> None:
        conjuncts = split(self.body, " && ")
        written = conjuncts.pop()[len("havoc("):-1].split(", ") if "havoc(" in self.body else []
        undefined = [f"{name}'" for name in written if name]
        if conjuncts and (bound := re.fullmatch(r"exists (.*?) : int \. \((.*)\)", conjuncts[0])):
            undefined += bound[1].split(", ")
            conjuncts = split(bound[2], " && ")
        for conjunct in conjuncts or ["true"]:
            name, relation, rest = [*conjunct.split(" ", 2), "", ""][:3]
            is_new = name in undefined
            if is_new:
                undefined.remove(name)
            is_fixed_input = name[:-1] in inputs and re.fullmatch(r"-?\d+", rest)
            if is_new and relation == "=" and not is_fixed_input:
                self.parts.append((name, compiled(rest)))
            else:
                self.inputs += [name] * is_new
                self.parts.append((None, compiled(conjunct)))
        assert not undefined, f"nothing defines {undefined}"

    def fire(self, old: Values, inputs: Values) -> Values | None:
        if not self.parts:
            self.parse(inputs)
        values = old | {name: inputs[name[:-1]] for name in self.inputs}
        for name, code in self.parts:
            result = eval(code, {"v": values})
            if name is not None:
                values[name] = result
            elif not result:
                return None
        return old | {name[:-1]: value for name, value in values.items() if name.endswith("'")}


@dataclass
class System:
    variables: dict[str, list[str]] = field(default_factory=lambda: {"in ": [], "out ": [], "": []})
    leaving: dict[str, list[Transition]] = field(default_factory=dict)
    properties: dict[str, str] = field(default_factory=dict)


class Ended(Exception):
    """With the name of the property that fails, if one does."""


class Machine:
    def __init__(self, text: str) -> None:
        system = self.globals = System()
        self.systems: dict[str, System] = {}
        for line in text.splitlines():
            if line.endswith(" {"):
                system = self.systems[line[:-2]] = System()
            elif found := DECLARATION.fullmatch(line):
                system.variables[found[1] or ""].append(found[2])
            elif found := PROPERTY.fullmatch(line):
                system.properties[found[1]] = found[2]
            elif found := TRANSITION.fullmatch(line):
                system.leaving.setdefault(found[1], []).append(Transition(found[2], found[3]))

    def failure(self, inputs: Values) -> str | None:
        """The property at which the one run with these inputs fails."""
        try:
            self.run(self.systems["main"], {}, inputs)
        except Ended as ended:
            return str(ended) or None
        return None

    def run(self, system: System, given: Values, inputs: Values) -> Values:
        # A variable that is read before it is written must not pass for 0.
        names = [*self.globals.variables[""], *(name for names in system.variables.values() for name in names)]
        state, values = "start", dict.fromkeys(names, 0x5EED << 70) | given
        while state != "end":
            if state in system.properties:
                raise Ended(system.properties[state])
            steps = [(it.target, self.step(it, values, inputs)) for it in system.leaving.get(state, [])]
            enabled = [(target, after) for target, after in steps if after is not None]
            if not enabled:
                raise Ended("")
            assert len(enabled) == 1, f"{len(enabled)} transitions can leave {state}"
            state, values = enabled[0]
        return values

    def step(self, transition: Transition, values: Values, inputs: Values) -> Values | None:
        call = None if "havoc(" in transition.body else CALL.fullmatch(transition.body)
        if call is None:
            return transition.fire(values, inputs)
        callee, shared = self.systems[call[2]], self.globals.variables[""]
        arguments = [eval(compiled(it), {"v": values}) for it in split(call[3], ", ") if it]
        given = {name: values[name] for name in shared} | dict(zip(callee.variables["in "], arguments))
        after = self.run(callee, given, inputs)
        results = zip(re.findall(r"\w+", call[1] or ""), callee.variables["out "])
        return values | {name: after[name] for name in shared} | {name: after[out] for name, out in results}
