//! The queries for each kind of claim, as `spec/claims.md` has them.

use std::collections::BTreeMap;
use std::rc::Rc;

use flatcert_formats::certificate::claims::{Claim, Goal, Move, Rank, Recurrence, RuleProof};
use flatcert_formats::certificate::{Assignment, Literal};
use flatcert_formats::graph::{Expression, Node, NodeId, Role, Variable};

use super::facts::State;
use super::invariant::{Function, Script, Values};
use super::{application, bound, conjunction, negation, query};
use crate::explain::{Arrival, location_title, rule_title};
use crate::logic::cone;
use crate::logic::print::{Names, smtlib};

/// By location, the components of its rank.
type Ranks = BTreeMap<usize, Vec<Rc<Function>>>;

/// A set of states: by location, its formula. It is empty elsewhere.
type Set = BTreeMap<usize, Rc<Function>>;

impl Script<'_> {
    /// `facts` holds the state in which each fact ends. An arrival has a script of its own.
    pub fn claim(&mut self, claim: &Claim, facts: &[State]) -> String {
        match claim {
            Claim::Never { rules, .. } => rules.iter().map(|it| self.never(it)).collect(),
            Claim::Moves { at, .. } => {
                let premises = |old: &Values| self.holds_at(at.location, old);
                let moves = at.moves.iter().map(|way| (way, &[][..]));
                self.some_move_is_open(at.location, moves, premises, |_, _, _| Vec::new())
            }
            Claim::Stuck { fact, .. } => self.stuck(&facts[*fact]),
            Claim::Terminates { ranks, rules, .. } => self.terminates(ranks, rules),
            Claim::Diverges { fact, set } => {
                let (text, set) = self.recurrent(set);
                text + &self.starts_in(&set, &facts[*fact], Values::new())
            }
            Claim::Arrives { .. } => String::new(),
        }
    }

    fn never(&self, proof: &RuleProof) -> String {
        let step = self.step(proof.rule, &proof.instances);
        let title = format!("{} never fires", rule_title(self.model, proof.rule));
        query(&title, step.constants, &step.premises)
    }

    fn stuck(&self, state: &State) -> String {
        let rules = self.model.machine.rules.iter().enumerate();
        let leaving = rules.filter(|(_, rule)| rule.source == state.location);
        let disabled = leaving.map(|(index, rule)| {
            let mut step = self.step(index, &[]);
            step.premises
                .extend(self.pinned(state, &step.before, rule.formula.node));
            let title = format!("{} does not lead on", rule_title(self.model, index));
            query(&title, step.constants, &step.premises)
        });
        disabled.collect()
    }

    /// Says that the old values under a node are those of the state.
    fn pinned(&self, state: &State, old: &Values, root: NodeId) -> Vec<String> {
        let graph = &self.model.graph;
        let equation = |node: NodeId| match graph[node] {
            Node::Variable(it) if it.role == Role::Old => {
                let name = old.get(&(it.role, it.index)).map(String::as_str);
                let name = name.unwrap_or(self.names.of_variable(it));
                Some(format!("(= {name} {})", state.values[it.index]))
            }
            _ => None,
        };
        cone(graph, [root], |_| true)
            .into_iter()
            .filter_map(equation)
            .collect()
    }

    fn ranks(&mut self, ranks: &[Rank], text: &mut String) -> Ranks {
        let mut functions = Ranks::new();
        for Rank { location, terms } in ranks {
            let place = &self.model.machine.locations[*location].name;
            for (term, number) in terms.iter().zip(1..) {
                let term = Expression::Int(self.certified.meanings().term(term));
                let name = format!("rank {number} of {place}");
                let function = self.function(&name, *location, &term, [], text);
                functions.entry(*location).or_default().push(function);
            }
        }
        functions
    }

    fn terminates(&mut self, ranks: &[Rank], rules: &[RuleProof]) -> String {
        let mut text = String::new();
        let ranks = self.ranks(ranks, &mut text);
        for proof in rules {
            let mut step = self.step(proof.rule, &proof.instances);
            let descent = self.descent(proof.rule, &ranks, [&step.before, &step.after]);
            step.premises.push(negation(&descent));
            let title = format!("{} lowers the rank", rule_title(self.model, proof.rule));
            text += &query(&title, step.constants, &step.premises);
        }
        text
    }

    /// Some component is at least 0 and falls, and none before it grows.
    fn descent(&self, rule: usize, ranks: &Ranks, [old, new]: [&Values; 2]) -> String {
        let rule = &self.model.machine.rules[rule];
        let components =
            |end: Option<usize>| end.and_then(|at| ranks.get(&at)).into_iter().flatten();
        let (mut cases, mut none_grew) = (Vec::new(), Vec::new());
        for (source, target) in components(rule.source).zip(components(rule.target)) {
            let (before, after) = (source.at(old), target.at(new));
            let falls = [format!("(>= {before} 0)"), format!("(< {after} {before})")];
            cases.push(conjunction(&[&none_grew[..], &falls].concat()));
            none_grew.push(format!("(<= {after} {before})"));
        }
        match cases.len() {
            0 => "false".into(),
            1 => cases.remove(0),
            _ => application("or", &cases),
        }
    }

    fn set(
        &mut self,
        title: &str,
        parts: impl Iterator<Item = (usize, Literal)>,
        text: &mut String,
    ) -> Set {
        let function = |(location, states): (usize, Literal)| {
            let name = format!("{title} at {}", self.model.machine.locations[location].name);
            let states = Expression::Bool(self.certified.meanings().formula(states));
            (location, self.function(&name, location, &states, [], text))
        };
        parts.map(function).collect()
    }

    /// Defines the set, and asks whether each of its states has a successor in it.
    fn recurrent(&mut self, parts: &[Recurrence]) -> (String, Set) {
        let mut text = String::new();
        let located = parts.iter().map(|it| (it.at.location, it.states));
        let set = self.set("recurrent set", located, &mut text);
        for Recurrence { at, .. } in parts {
            let premises = |old: &Values| vec![is_in(&set, Some(at.location), old)];
            let goal = |rule: usize, _: &Values, new: &Values| {
                vec![is_in(&set, self.model.machine.rules[rule].target, new)]
            };
            let moves = at.moves.iter().map(|way| (way, &[][..]));
            text += &self.some_move_is_open(at.location, moves, premises, goal);
        }
        (text, set)
    }

    fn starts_in(&self, set: &Set, start: &State, ghosts: Values) -> String {
        let mut step = self.declare_old(&mut Names::within(&self.names), start.location);
        let values = start.values.iter().map(ToString::to_string);
        if step.before.is_empty() {
            let declared = self
                .model
                .machine
                .variables(start.location)
                .iter()
                .enumerate();
            let old = declared.map(|(index, it)| Variable {
                role: Role::Old,
                index,
                sort: it.sort,
            });
            let equations = old
                .zip(values)
                .map(|(it, value)| format!("(= {} {value})", self.names.of_variable(it)));
            step.premises.extend(equations);
        } else {
            step.before = (0..).map(|index| (Role::Old, index)).zip(values).collect();
        }
        step.premises.extend(
            ghosts
                .iter()
                .zip(&self.ghosts)
                .map(|((_, value), it)| format!("(= {it} {value})")),
        );
        step.premises
            .push(negation(&is_in(set, start.location, &step.before)));
        query("the fact's state is in the set", [], &step.premises)
    }

    /// `ghosts` has their first values.
    pub fn arrival(&mut self, arrival: Arrival, start: &State, ghosts: Values) -> String {
        let (mut text, goal_set) = match arrival.goal {
            Goal::Set(parts) => self.recurrent(parts),
            Goal::Rule(_) => Default::default(),
        };
        let located = arrival.set.iter().map(|it| (it.location, it.states));
        let set = self.set("on the way", located, &mut text);
        let ranks = self.ranks(arrival.ranks, &mut text);
        text += &self.starts_in(&set, start, ghosts);
        for waypoint in arrival.set {
            let at = Some(waypoint.location);
            let premises =
                |old: &Values| vec![is_in(&set, at, old), negation(&is_in(&goal_set, at, old))];
            let goal =
                |rule: usize, old: &Values, new: &Values| match *arrival.goal == Goal::Rule(rule) {
                    true => Vec::new(),
                    false => vec![
                        is_in(&set, self.model.machine.rules[rule].target, new),
                        self.descent(rule, &ranks, [old, new]),
                    ],
                };
            let moves = waypoint
                .moves
                .iter()
                .map(|it| (&it.way, &it.assignments[..]));
            text += &self.some_move_is_open(waypoint.location, moves, premises, goal);
        }
        text
    }

    /// Asks for a state within the premises from which no move meets the goal, which is given
    /// the move's rule and the values before and after it.
    fn some_move_is_open<'m>(
        &self,
        location: usize,
        moves: impl Iterator<Item = (&'m Move, &'m [Assignment])>,
        premises: impl Fn(&Values) -> Vec<String>,
        goal: impl Fn(usize, &Values, &Values) -> Vec<String>,
    ) -> String {
        let (graph, meanings) = (&self.model.graph, self.certified.meanings());
        let mut outer = Names::within(&self.names);
        let mut step = self.declare_old(&mut outer, Some(location));
        step.premises = premises(&step.before);
        for (way, assignments) in moves {
            let rule = &self.model.machine.rules[way.rule];
            let operands = way.state.iter().chain(&way.locals);
            let values = Vec::from_iter(operands.map(|it| meanings.expression(it)));
            step.constants.extend(self.strays(&outer, &values));
            let values = Vec::from_iter(values.iter().map(|it| smtlib(graph, &outer, it)));
            let mut names = Names::within(&outer);
            let [new, locals] = self.declare_new(&mut names, rule);
            let mut after = Values::from_iter(
                new.iter()
                    .map(|(it, name)| ((Role::Old, it.index), name.clone())),
            );
            for (ghost, value) in assignments {
                after.insert(
                    (Role::Ghost, *ghost),
                    smtlib(graph, &names, &meanings.expression(value)),
                );
            }
            let mut parts = vec![smtlib(graph, &names, &Expression::Bool(rule.formula))];
            parts.extend(goal(way.rule, &step.before, &after));
            let given = Vec::from_iter(new.into_iter().chain(locals).map(|(_, name)| name));
            step.premises
                .push(negation(&bound(&given, &values, &conjunction(&parts))));
        }
        let title = format!(
            "a run goes on from {}",
            location_title(self.model, location)
        );
        query(&title, step.constants, &step.premises)
    }
}

fn is_in(set: &Set, location: Option<usize>, values: &Values) -> String {
    let function = location.and_then(|at| set.get(&at));
    function.map_or("false".into(), |it| it.at(values))
}
