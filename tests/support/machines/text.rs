//! A small machine as a model file, in either language.

use super::{BOUND, Rule, SmallMachine, Sum, Test, Update};

#[derive(Clone, Copy, PartialEq)]
enum Syntax {
    Horn,
    Nts,
}

impl SmallMachine {
    pub fn horn(&self) -> String {
        let count = self.counters + self.bystanders;
        let list = |item: &dyn Fn(usize) -> String| (0..count).map(item).collect::<String>();
        let mut text = String::from("(set-logic HORN)\n");
        for at in 0..self.locations {
            text += &format!("(declare-fun at{at} ({}) Bool)\n", list(&|_| " Int".into()));
        }
        let variables = list(&|index| format!("(x{index} Int) (y{index} Int) "));
        for rule in &self.rules {
            let call =
                |at: usize, name: char| format!("(at{at}{})", list(&|i| format!(" {name}{i}")));
            let source = rule.source.map_or("true".into(), |at| call(at, 'x'));
            let target = rule.target.map_or("false".into(), |at| call(at, 'y'));
            let formula = Syntax::Horn.rule(rule, self.counters);
            text += &format!(
                "(assert (forall ({variables}) (=> (and {source} {formula}) {target})))\n"
            );
        }
        text + "(check-sat)\n"
    }

    pub fn nts(&self) -> String {
        let count = self.counters + self.bystanders;
        let names: Vec<String> = (0..count).map(|index| format!("x{index}")).collect();
        let mut text = format!("nts small;\nmain {{\n  {} : int;\n", names.join(", "));
        text += "  initial start;\n  error bad;\n";
        for rule in &self.rules {
            let source = rule.source.map_or("start".into(), |at| format!("at{at}"));
            let target = rule.target.map_or("bad".into(), |at| format!("at{at}"));
            text += &format!(
                "  {source} -> {target} {{ {} }}\n",
                Syntax::Nts.rule(rule, self.counters)
            );
        }
        text + "}\n"
    }
}

impl Syntax {
    fn rule(self, rule: &Rule, counters: usize) -> String {
        let mut parts: Vec<String> = rule.guard.iter().map(|test| self.test(test)).collect();
        for (index, update) in rule.updates.iter().enumerate() {
            let new = match self {
                Self::Horn => format!("y{index}"),
                Self::Nts => format!("x{index}'"),
            };
            parts.push(self.update(&new, update));
            if index < counters {
                parts.push(self.between(&self.number(-BOUND), &new, &self.number(BOUND)));
            }
        }
        let join = |left: String, right: String| self.apply("and", &left, &right);
        parts.into_iter().reduce(join).unwrap_or("true".into())
    }

    fn update(self, new: &str, update: &Update) -> String {
        let becomes = |sum: &Sum| self.apply("=", new, &self.sum(sum));
        match update {
            Update::To(sum) => becomes(sum),
            Update::Within(sum, slack) => {
                let most = self.apply("+", &self.sum(sum), &self.number(*slack));
                self.between(&self.sum(sum), new, &most)
            }
            Update::If(test, then, otherwise) if self == Self::Horn => {
                let (test, then, otherwise) =
                    (self.test(test), self.sum(then), self.sum(otherwise));
                format!("(= {new} (ite {test} {then} {otherwise}))")
            }
            Update::If(test, then, otherwise) => {
                let (test, then, otherwise) = (self.test(test), becomes(then), becomes(otherwise));
                format!("(({test} and {then}) or ((not {test}) and {otherwise}))")
            }
        }
    }

    fn test(self, test: &Test) -> String {
        match test {
            Test::AtMostZero(sum) => self.apply("<=", &self.sum(sum), "0"),
            Test::Zero(sum) => self.apply("=", &self.sum(sum), "0"),
            Test::NotZero(sum) => format!("(not {})", self.apply("=", &self.sum(sum), "0")),
            Test::Divides(divisor, sum) => {
                let modulo = if self == Self::Horn { "mod" } else { "%" };
                let remainder = self.apply(modulo, &self.sum(sum), &self.number(*divisor));
                self.apply("=", &remainder, "0")
            }
            Test::Either(left, right) => self.apply("or", &self.test(left), &self.test(right)),
        }
    }

    fn sum(self, sum: &Sum) -> String {
        let add = |rest: String, (index, factor): &(usize, i64)| {
            let product = self.apply("*", &self.number(*factor), &format!("x{index}"));
            self.apply("+", &product, &rest)
        };
        sum.summands.iter().fold(self.number(sum.constant), add)
    }

    fn between(self, least: &str, value: &str, most: &str) -> String {
        self.apply(
            "and",
            &self.apply("<=", least, value),
            &self.apply("<=", value, most),
        )
    }

    fn number(self, number: i64) -> String {
        match number {
            0.. => number.to_string(),
            _ => format!("(- {})", -number),
        }
    }

    fn apply(self, operator: &str, left: &str, right: &str) -> String {
        match self {
            Self::Horn => format!("({operator} {left} {right})"),
            Self::Nts => format!("({left} {operator} {right})"),
        }
    }
}
