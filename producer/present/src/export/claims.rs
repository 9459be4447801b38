//! The queries for each kind of claim, as `spec/claims.md` has them.

use std::collections::BTreeMap;

use flatcert_formats::certificate::claims::{Claim, Move, Moves, Rank, Recurrence, RuleProof};
use flatcert_formats::graph::{Expression, Node, Role, Sort};

use super::facts::State;
use super::invariant::{Script, Step};
use super::{application, bound, conjunction, definition, equations, negation, query, with_sorts};
use crate::explain::{location_title, rule_title};
use crate::logic::print::{Names, smtlib};

impl Script<'_> {
    /// `facts` holds the state in which each fact ends.
    pub fn claim(&mut self, claim: &Claim, facts: &[State]) -> String {
        match claim {
            Claim::Never { rules, .. } => rules.iter().map(|it| self.never(it.rule)).collect(),
            Claim::Moves { at, .. } => {
                let premise = |old: &[String]| self.holds_at(at.location, old);
                self.some_move_is_open(at, premise, |_, _| None)
            }
            Claim::Stuck { fact, .. } => self.stuck(&facts[*fact]),
            Claim::Terminates { ranks, rules, .. } => self.terminates(ranks, rules),
            Claim::Diverges { fact, set } => self.diverges(&facts[*fact], set),
            Claim::Arrives { .. } => "\n; An arrival is taken as given.\n".to_owned(),
        }
    }

    fn never(&self, rule: usize) -> String {
        let step = self.step(rule);
        let title = format!("{} never fires", rule_title(self.model, rule));
        query(&title, step.variables, &step.premises)
    }

    fn stuck(&self, state: &State) -> String {
        let rules = self.model.machine.rules.iter().enumerate();
        let leaving = rules.filter(|(_, rule)| rule.source == state.location);
        let disabled = leaving.map(|(rule, _)| {
            let mut step = self.step(rule);
            step.premises.extend(equations(&step.old, &state.values));
            let title = format!("{} does not lead on", rule_title(self.model, rule));
            query(&title, step.variables, &step.premises)
        });
        disabled.collect()
    }

    fn terminates(&mut self, ranks: &[Rank], rules: &[RuleProof]) -> String {
        let mut text = String::new();
        let mut functions: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        for Rank { location, terms } in ranks {
            let place = &self.model.machine.locations[*location].name;
            for (index, term) in terms.iter().enumerate() {
                let name = self
                    .names
                    .reserve(&format!("rank {} of {place}", index + 1));
                let term = Expression::Int(self.certified.meanings().term(term));
                text += &self.function(&name, *location, &term, Names::within(&self.names));
                functions.entry(*location).or_default().push(name);
            }
        }
        for RuleProof { rule, .. } in rules {
            let mut step = self.step(*rule);
            let cases = self.descents(*rule, &step, &functions);
            step.premises.extend(cases.iter().map(|it| negation(it)));
            let title = format!("{} lowers the rank", rule_title(self.model, *rule));
            text += &query(&title, step.variables, &step.premises);
        }
        text
    }

    /// For each component: it is at least 0 and falls, and none before it grows.
    fn descents(
        &self,
        rule: usize,
        step: &Step,
        functions: &BTreeMap<usize, Vec<String>>,
    ) -> Vec<String> {
        let rule = &self.model.machine.rules[rule];
        let components = |end: Option<usize>| {
            let functions = end.and_then(|at| Some((at, functions.get(&at)?)));
            let functions = functions.into_iter();
            functions.flat_map(|(at, names)| names.iter().map(move |name| (at, name)))
        };
        let (mut cases, mut none_grew) = (Vec::new(), Vec::new());
        for ((source, old), (target, new)) in components(rule.source).zip(components(rule.target)) {
            let before = self.applied(old, source, &step.old, &BTreeMap::new());
            let after = self.applied(new, target, &step.new, &step.assigned);
            let falls = [format!("(>= {before} 0)"), format!("(< {after} {before})")];
            cases.push(conjunction(&[&none_grew[..], &falls].concat()));
            none_grew.push(format!("(<= {after} {before})"));
        }
        cases
    }

    fn diverges(&mut self, start: &State, set: &[Recurrence]) -> String {
        let (mut text, mut functions) = (String::new(), BTreeMap::new());
        for Recurrence { states, at } in set {
            let location = &self.model.machine.locations[at.location];
            let wanted = format!("recurrent set at {}", location.name);
            let name = self.names.reserve(&wanted);
            let mut names = Names::within(&self.names);
            let own = names.declare(Role::Old, &location.variables);
            let parameters = Vec::from_iter(with_sorts(&own, &location.variables));
            let states = Expression::Bool(self.certified.meanings().formula(*states));
            let body = smtlib(&self.model.graph, &names, &states);
            text += &definition(&name, &parameters, Sort::Bool, &body);
            functions.insert(at.location, name);
        }
        let is_in_set = |location: Option<usize>, values: &[String]| {
            let function = location.and_then(|at| functions.get(&at));
            function.map_or("false".into(), |name| application(name, values))
        };
        let outside = negation(&is_in_set(start.location, &start.values));
        text += &query("the fact's state is in the recurrent set", [], &[outside]);
        for Recurrence { at, .. } in set {
            let premise = |old: &[String]| Some(is_in_set(Some(at.location), old));
            text += &self.some_move_is_open(at, premise, |to, new| Some(is_in_set(to, new)));
        }
        text
    }

    /// Asks for a state within the premise from which no move leads into the goal.
    fn some_move_is_open(
        &self,
        at: &Moves,
        premise: impl Fn(&[String]) -> Option<String>,
        goal: impl Fn(Option<usize>, &[String]) -> Option<String>,
    ) -> String {
        let (graph, machine) = (&self.model.graph, &self.model.machine);
        let declared = machine.variables(Some(at.location));
        let mut outer = Names::within(&self.names);
        let old = outer.declare(Role::Old, declared);
        let mut constants = BTreeMap::from_iter(with_sorts(&old, declared));
        let mut assertions = Vec::from_iter(premise(&old));
        for Move {
            rule,
            state,
            locals,
        } in &at.moves
        {
            let rule = &machine.rules[*rule];
            let operands = state.iter().chain(locals);
            let values =
                Vec::from_iter(operands.map(|it| self.certified.meanings().expression(it)));
            // A move's values may mention any variable, and the claim holds whatever that is.
            let roots = values.iter().flat_map(Expression::nodes).collect();
            for node in graph.below(roots, |_| true) {
                if let Node::Variable(variable) = &graph[node]
                    && !self.is_declared_ghost(*variable)
                {
                    constants.extend(outer.get(graph, node).map(|name| (name, variable.sort)));
                }
            }
            let values = Vec::from_iter(values.iter().map(|it| smtlib(graph, &outer, it)));
            let mut names = Names::within(&outer);
            let new = names.declare(Role::New, machine.variables(rule.target));
            let locals = names.declare(Role::Local, &rule.locals);
            let mut parts = vec![smtlib(graph, &names, &Expression::Bool(rule.formula))];
            parts.extend(goal(rule.target, &new));
            let is_open = bound(&[new, locals].concat(), &values, &conjunction(&parts));
            assertions.push(negation(&is_open));
        }
        let place = location_title(self.model, at.location);
        query(
            &format!("a run goes on from {place}"),
            constants,
            &assertions,
        )
    }
}
