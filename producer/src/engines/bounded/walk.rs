//! One concrete run, followed step by step: for loops of any growth whose bounds are modest.

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role, Variable};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use super::Search;
use crate::budget::{Attempt, Budget, Stop};
use crate::evidence::Leg;
use crate::logic::{GraphExt, Valuation, cube_formula, implicant, projections, solve_equalities};
use crate::solver::lia::satisfy;

/// A certificate spells out each step, so a walk ends when its numbers take this many words.
const MOST_WORDS: u64 = 500_000;
/// The cases that are kept for each rule.
const MOST_CASES: usize = 32;

/// One case of a rule, as a function of the old values.
struct Case {
    guard: Formula,
    state: Vec<Expression>,
    /// What the solver chose for the variables that the case leaves open.
    choices: Vec<(NodeId, BigInt)>,
}

/// What is known of one rule.
#[derive(Default)]
struct Table {
    /// Holds of exactly those old values from which the rule can be taken.
    domain: Option<Formula>,
    /// The latest one first.
    cases: Vec<Case>,
}

pub struct Walk<'a> {
    machine: &'a Machine,
    /// For each location, the rules that leave it: the one to the error first, its own loop next.
    exits: Vec<Vec<usize>>,
    tables: Vec<Table>,
    place: Option<usize>,
    /// The old values, and the choices of the cases last tried.
    values: Valuation,
    legs: Vec<Leg>,
    words: u64,
}

impl<'a> Walk<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let mut exits = vec![Vec::new(); machine.locations.len() + 1];
        let mut rules: Vec<_> = machine.rules.iter().enumerate().collect();
        rules.sort_by_key(|(_, rule)| (rule.target.is_some(), rule.source != rule.target));
        for (number, rule) in rules {
            exits[rule.source.unwrap_or(machine.locations.len())].push(number);
        }
        Self {
            machine,
            exits,
            tables: machine.rules.iter().map(|_| Table::default()).collect(),
            place: None,
            values: Valuation::default(),
            legs: Vec::new(),
            words: 0,
        }
    }
}

impl Search for Walk<'_> {
    fn advance(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Option<Vec<Leg>>> {
        let exits = self.exits[self.place.unwrap_or(self.machine.locations.len())].clone();
        for rule in exits {
            let Some(state) = self.state_after(graph, rule, budget)? else {
                continue;
            };
            let is_stuck =
                matches!(self.legs.last(), Some(Leg::Step { state: last, .. }) if *last == state);
            if is_stuck && self.place == self.machine.rules[rule].target {
                continue;
            }
            self.arrive(graph, rule, state);
            if self.words > MOST_WORDS {
                break;
            }
            return Ok(self.place.is_none().then(|| std::mem::take(&mut self.legs)));
        }
        Err(Stop::gave_up(None, "the walk has ended"))
    }
}

impl Walk<'_> {
    fn arrive(&mut self, graph: &mut Graph, rule: usize, state: Vec<Value>) {
        self.place = self.machine.rules[rule].target;
        let old = graph.declared(Role::Old, self.machine.variables(self.place));
        self.values.set_state(&old, &state);
        let words = |value: &Value| match value {
            Value::Int(value) => 1 + value.constant.bits() / 64,
            Value::Bool(_) => 1,
        };
        self.words += 1 + state.iter().map(words).sum::<u64>();
        self.legs.push(Leg::Step { rule, state });
    }

    fn state_after(
        &mut self,
        graph: &mut Graph,
        rule: usize,
        budget: &Budget,
    ) -> Attempt<Option<Vec<Value>>> {
        let domain = self.domain(graph, rule, budget)?;
        budget.spend(20)?;
        if !self.values.holds(graph, domain) {
            return Ok(None);
        }
        let mut place = 0;
        loop {
            if place == self.tables[rule].cases.len() {
                match self.new_case(graph, rule, budget)? {
                    Some(case) => self.tables[rule].cases.push(case),
                    None => return Ok(None),
                }
            }
            let cases = &mut self.tables[rule].cases;
            let Case {
                guard,
                state,
                choices,
            } = &cases[place];
            budget.spend(10 + 8 * (state.len() + choices.len()) as u64)?;
            for (node, value) in choices {
                self.values.set_int(*node, value.clone());
            }
            if self.values.holds(graph, *guard) {
                let state = state
                    .iter()
                    .map(|value| self.values.value(graph, value))
                    .collect();
                cases[..=place].rotate_right(1);
                cases.truncate(MOST_CASES);
                return Ok(Some(state));
            }
            place += 1;
        }
    }

    /// `true` where the exact one is too dear: then the solver is asked each time.
    fn domain(&mut self, graph: &mut Graph, rule: usize, budget: &Budget) -> Attempt<Formula> {
        if let Some(known) = self.tables[rule].domain {
            return Ok(known);
        }
        let written = &self.machine.rules[rule];
        let old = graph.declared(Role::Old, self.machine.variables(written.source));
        let keep = |node| old.contains(&node);
        let project = |budget: &Budget| projections(graph, written.formula, &keep, budget);
        let cubes = budget
            .try_within(Budget::MILLISECOND, project)?
            .unwrap_or(vec![Vec::new()]);
        let cases: Vec<Formula> = cubes.iter().map(|cube| cube_formula(graph, cube)).collect();
        Ok(*self.tables[rule].domain.insert(graph.or(cases)))
    }

    /// A case that applies to the present state, if the rule does.
    fn new_case(&self, graph: &mut Graph, rule: usize, budget: &Budget) -> Attempt<Option<Case>> {
        let rule = &self.machine.rules[rule];
        let old = graph.declared(Role::Old, self.machine.variables(rule.source));
        let here = graph.pinned(&old, &self.values.state(graph, &old));
        let Some(model) = satisfy(graph, &[here, rule.formula], budget)? else {
            return Ok(None);
        };
        let case = implicant(graph, rule.formula, &model);
        budget.spend(100 + 100 * case.len() as u64)?;
        let case = cube_formula(graph, &case);
        let is_chosen = |graph: &Graph, node: NodeId| {
            !matches!(
                graph[node],
                Node::Variable(Variable {
                    role: Role::Old,
                    ..
                })
            )
        };
        let solved = solve_equalities(graph, case, &is_chosen, budget)?;
        let definition = |node: NodeId| solved.definitions.iter().find(|(name, _)| *name == node);
        let new = graph.declared(Role::New, self.machine.variables(rule.target));
        let locals = graph.declared(Role::Local, &rule.locals);
        let open = new
            .iter()
            .chain(&locals)
            .filter(|node| definition(**node).is_none());
        let value = |node: &NodeId| {
            definition(*node).map_or(graph.expression(*node), |(_, value)| value.clone())
        };
        Ok(Some(Case {
            guard: solved.rest,
            state: new.iter().map(value).collect(),
            choices: open.map(|node| (*node, model.int(graph, *node))).collect(),
        }))
    }
}
