//! Takes steps from concrete states, with each case of a rule compiled to a function.

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role};
use flatcert_formats::machine::Machine;
use num_bigint::BigInt;

use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Valuation, cube_formula, implicant, solve_equalities, union_formula};
use crate::model::ControlFlow;
use crate::solver::lia::satisfy;
use crate::solver::projections;

/// The cases that are kept for each rule.
const MOST_CASES: usize = 128;

/// One case of a rule, as a function of the old values.
struct CompiledCase {
    guard: Formula,
    /// The locals, and the new values.
    results: [Vec<Expression>; 2],
    /// What the solver chose for the variables that the case leaves open.
    choices: Vec<(NodeId, BigInt)>,
}

/// What is known of one rule.
#[derive(Default)]
struct CompiledRule {
    domain: Option<Formula>,
    /// The oldest first, so that the same state makes the same choice, and the run can repeat.
    cases: Vec<CompiledCase>,
}

/// The values of a step's locals, and its new values.
type Results = [Vec<Value>; 2];

pub struct Stepper<'a> {
    machine: &'a Machine,
    flow: ControlFlow,
    compiled: Vec<CompiledRule>,
    /// The old values, and the choices of the cases last tried.
    values: Valuation,
}

impl<'a> Stepper<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        Self {
            machine,
            flow: ControlFlow::of(machine),
            compiled: machine
                .rules
                .iter()
                .map(|_| CompiledRule::default())
                .collect(),
            values: Valuation::default(),
        }
    }

    /// A step that changes the state: to the error if it can, or else round the location's loop.
    pub fn next(
        &mut self,
        graph: &mut Graph,
        place: Option<usize>,
        state: &[Value],
        budget: &Budget,
    ) -> Attempt<Option<(usize, Results)>> {
        let old = graph.declared(Role::Old, self.machine.variables(place));
        self.values.set_state(&old, state);
        let mut rules = self.flow.leaving(place).to_vec();
        let target = |rule: &usize| self.machine.rules[*rule].target;
        rules.sort_by_key(|rule| (target(rule).is_some(), target(rule) != place));
        for rule in rules {
            let stays = place.is_some() && self.machine.rules[rule].target == place;
            if let Some(results) = self.step(graph, rule, stays.then_some(state), budget)? {
                return Ok(Some((rule, results)));
            }
        }
        Ok(None)
    }

    /// The machine in which no rule is taken while the way to the error is open.
    pub fn failing_first(&mut self, graph: &mut Graph, budget: &Budget) -> Attempt<Machine> {
        let mut failing_first = self.machine.clone();
        for rule in &mut failing_first.rules {
            let mut rules = self.flow.leaving(rule.source).iter();
            if let Some(&query) = rules.find(|it| self.machine.rules[**it].target.is_none()) {
                let can_fail = self.domain(graph, query, budget)?;
                // A domain that is not known would forbid every repeat.
                if can_fail != Formula::TRUE {
                    rule.formula = graph.and([rule.formula, !can_fail]);
                }
            }
        }
        Ok(failing_first)
    }

    /// A step that does not end in the `idle` state. An event loop has cases that change nothing.
    fn step(
        &mut self,
        graph: &mut Graph,
        rule: usize,
        idle: Option<&[Value]>,
        budget: &Budget,
    ) -> Attempt<Option<Results>> {
        let domain = self.domain(graph, rule, budget)?;
        budget.spend(20)?;
        if !self.values.holds(graph, domain) {
            return Ok(None);
        }
        let mut place = 0;
        loop {
            if place == self.compiled[rule].cases.len() {
                match self.new_case(graph, rule, idle, budget)? {
                    Some(case) => self.compiled[rule].cases.push(case),
                    None => return Ok(None),
                }
            }
            let cases = &mut self.compiled[rule].cases;
            let case = &cases[place];
            budget.spend(10 + 8 * (case.results[1].len() + case.choices.len()) as u64)?;
            for (node, value) in &case.choices {
                self.values.set_int(*node, value.clone());
            }
            if self.values.holds(graph, case.guard) {
                let evaluate = |result| self.values.value(graph, result);
                let lists = case.results.each_ref();
                let results: Results = lists.map(|list| list.iter().map(evaluate).collect());
                if idle != Some(&results[1]) {
                    if cases.len() > MOST_CASES {
                        cases.remove(MOST_CASES - 1);
                    }
                    return Ok(Some(results));
                }
            }
            place += 1;
        }
    }

    /// Holds of exactly those old values from which the rule can be taken,
    /// or is `true` where that is too dear: then the solver is asked each time.
    fn domain(&mut self, graph: &mut Graph, rule: usize, budget: &Budget) -> Attempt<Formula> {
        if let Some(known) = self.compiled[rule].domain {
            return Ok(known);
        }
        let written = &self.machine.rules[rule];
        let old = graph.declared(Role::Old, self.machine.variables(written.source));
        let keep = |node| old.contains(&node);
        let mut domain = written.formula;
        if !graph.variables(domain).into_iter().all(keep) {
            let project = |budget: &Budget| projections(graph, domain, &keep, budget);
            let cubes = budget.try_within(allowance::TINY, project)?;
            domain = cubes.map_or(Formula::TRUE, |cubes| union_formula(graph, &cubes));
        }
        Ok(*self.compiled[rule].domain.insert(domain))
    }

    /// A case that applies to the present state, if the rule does.
    fn new_case(
        &self,
        graph: &mut Graph,
        rule: usize,
        idle: Option<&[Value]>,
        budget: &Budget,
    ) -> Attempt<Option<CompiledCase>> {
        let rule = &self.machine.rules[rule];
        let [old, new] = graph.old_and_new(self.machine, rule);
        let here = graph.pinned(&old, &self.values.state(graph, &old));
        let moves = idle.map_or(Formula::TRUE, |state| !graph.pinned(&new, state));
        let Some(model) = satisfy(graph, &[here, rule.formula, moves], budget)? else {
            return Ok(None);
        };
        let case = implicant(graph, rule.formula, &model);
        budget.spend(100 + 100 * case.len() as u64)?;
        let case = cube_formula(graph, &case);
        let is_chosen = |graph: &Graph, node: NodeId| !graph.has_role(node, Role::Old);
        let solved = solve_equalities(graph, case, &is_chosen, budget)?;
        let chosen = [graph.declared(Role::Local, &rule.locals), new];
        let is_open = |node: &&NodeId| solved.definitions.iter().all(|(known, _)| known != *node);
        let open = chosen.iter().flatten().filter(is_open);
        Ok(Some(CompiledCase {
            guard: solved.rest,
            choices: open.map(|node| (*node, model.int(graph, *node))).collect(),
            results: chosen.map(|nodes| solved.values(graph, &nodes)),
        }))
    }
}
