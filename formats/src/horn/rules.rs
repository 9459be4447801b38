//! The commands that add rules: `assert`, `rule` and `query`.

use super::Reader;
use super::cases::cases;
use super::clause::Clause;
use super::datatype::Type;
use super::expand::Context;
use super::scope::Meaning;
use super::sexp::Sexp;
use crate::graph::Formula;
use crate::machine::Rule;
use crate::outline::{Property, Transition};
use crate::syntax::Claim;
use crate::text::{Parsed, Quoted, refuse};

impl<'a> Reader<'a> {
    pub(super) fn assert(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let [_, clause] = command.exactly("`(assert clause)`")?;
        let rules = self.rules(Context::Assertion, clause, false)?;
        // An assertion that only derives predicates means the same in both dialects.
        if self.builder.is_first() || rules.iter().any(|rule| rule.target.is_none()) {
            self.enter(Context::Assertion, command.at())?;
        }
        self.state(rules, annotated_name(clause), command.at())
    }

    pub(super) fn rule(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let at = command.at();
        let (clause, label) = match command.items().skip(1).take(3).collect::<Vec<_>>()[..] {
            [clause] => (clause, annotated_name(clause)),
            [clause, name] => (clause, Some(name.name()?)),
            _ => return refuse(at, "expected `(rule clause)` or `(rule clause name)`"),
        };
        self.enter(Context::Rule, at)?;
        let rules = self.rules(Context::Rule, clause, false)?;
        if rules.iter().any(|rule| rule.target.is_none()) {
            self.builder.doubt(at, HEAD_IS_NO_RELATION);
        }
        self.check_relations(&rules, at);
        self.state(rules, label, at)
    }

    pub(super) fn query(&mut self, command: Sexp<'a>) -> Parsed<()> {
        let at = command.at();
        self.enter(Context::Rule, at)?;
        let Some(goal) = command.annotated() else {
            return refuse(at, "expected `(query predicate)`");
        };
        let declared = goal.symbol().and_then(|it| self.declarations.get(it, at));
        let rules = if let Some(Meaning::Predicate(location)) = declared.map(|it| &it.is) {
            vec![Rule::new(Some(*location), None, Formula::TRUE)]
        } else {
            self.rules(Context::Rule, goal, true)?
        };
        if rules.iter().any(|rule| rule.target.is_some()) {
            return refuse(goal.at(), "a query may not negate a predicate");
        }
        self.check_relations(&rules, at);
        let property = self.outline.properties.len();
        self.list(&rules, annotated_name(goal).or(goal.symbol()), at);
        self.add(rules, None, at)?;
        self.ask(Some(property), at)
    }

    /// The rules that fire when the formula has the given truth value, without labels and lines.
    fn rules(&mut self, context: Context, formula: Sexp<'a>, holds: bool) -> Parsed<Vec<Rule>> {
        let (expanded, term) = self.expander(context).expand(&[], formula, Type::Bool)?;
        let (terms, at) = (&expanded.terms, formula.at());
        let claims = [&[Claim { term, holds }], &expanded.ranges[..]].concat();
        let mut rules = Vec::new();
        for case in cases(terms, claims, &mut self.builder, at)? {
            let clause = Clause::of(terms, case, self.builder.reading)?;
            for application in clause.applications() {
                self.names.consider(application, &expanded);
            }
            let rule = clause.rule(&expanded, &self.machine, &mut self.builder, at)?;
            if !rules.is_empty() {
                // Each further case copies the names, before any rule is added and paid for.
                self.builder.keep_names(&rule.locals, at)?;
            }
            rules.push(rule);
        }
        Ok(rules)
    }

    fn check_relations(&mut self, rules: &[Rule], at: usize) {
        for rule in rules {
            let mut mentioned = rule.premises().chain(rule.target);
            if let Some(location) = mentioned.find(|it| !self.relations.contains(it)) {
                let name = Quoted(&self.machine.locations[location].name);
                let cause = format!(
                    "{name} is no relation, so z3 rejects this command: declare a relation with \
                     `declare-rel`, and a variable with `declare-var`"
                );
                return self.builder.doubt(at, cause);
            }
        }
    }

    /// Adds the rules of an `assert` or a `rule`.
    fn state(&mut self, rules: Vec<Rule>, label: Option<&str>, at: usize) -> Parsed<()> {
        for rule in &rules {
            self.admit(rule.target, at)?;
        }
        let property = self.list(&rules, label, at);
        self.questions.asserted.extend(property);
        self.add(rules, label, at)
    }

    /// Puts rules that are about to be added in the outline, as one transition and one property at
    /// most. Gives the index of the property.
    fn list(&mut self, rules: &[Rule], label: Option<&str>, at: usize) -> Option<usize> {
        let (label, line) = (label.map(str::to_owned), self.text.line(at));
        let first = self.machine.rules.len();
        let rule = |index: &usize| &rules[index - first];
        let indices = first..first + rules.len();
        let (failing, deriving): (Vec<_>, _) = indices.partition(|it| rule(it).target.is_none());
        if let Some(first) = deriving.first().map(rule) {
            self.outline.transitions.push(Transition {
                label: label.clone(),
                line,
                notes: Vec::new(),
                source: first.source,
                target: first.target,
                rules: deriving,
            });
        }
        self.outline.properties.push(Property {
            label,
            line,
            state: rule(failing.first()?).source,
            rules: failing,
            is_implicit: false,
        });
        Some(self.outline.properties.len() - 1)
    }

    fn add(&mut self, rules: Vec<Rule>, label: Option<&str>, at: usize) -> Parsed<()> {
        for mut rule in rules {
            self.builder.keep(label.unwrap_or(""), &rule.locals, at)?;
            self.questions.used.extend(rule.premises());
            (rule.label, rule.line) = (label.map(str::to_owned), self.text.line(at));
            self.machine.rules.push(rule);
        }
        Ok(())
    }
}

/// The name in `(! clause :named name)`.
fn annotated_name(clause: Sexp<'_>) -> Option<&str> {
    let items = clause.items().filter(|_| clause.keyword() == Some("!"));
    let mut from_key = items.skip_while(|item| item.word() != Some(":named"));
    from_key.nth(1)?.symbol()
}

const HEAD_IS_NO_RELATION: &str = "the head of this rule is no relation, so z3 rejects it, and \
    it is not what `query` asks about: to test a condition, derive a relation `bad` from its \
    negation, and write `(query bad)`";
