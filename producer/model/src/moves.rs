//! Moves: rules with an expression for each new value and local, so that
//! `∀x. premise → ∃x′. rule ∧ goal` becomes `premise → c₁ ∨ … ∨ cₘ`, without a quantifier.

use flatcert_formats::certificate::{Operand, claims};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{GraphExt, Rewriter, Valuation, cone, skolem_terms, solve_equalities};
use crate::solver::Premise;
use crate::solver::lia::Solver;

#[derive(Clone, Debug)]
pub struct Move {
    pub rule: usize,
    pub state: Vec<Expression>,
    pub locals: Vec<Expression>,
    /// cᵢ as the checker builds it: the rule and the goal, under these values.
    pub enabled: Formula,
}

impl Move {
    /// As a certificate holds it.
    pub fn stored(&self, mut operand: impl FnMut(&Expression) -> Operand) -> claims::Move {
        claims::Move {
            rule: self.rule,
            state: self.state.iter().map(&mut operand).collect(),
            locals: self.locals.iter().map(&mut operand).collect(),
        }
    }
}

/// Moves of the rules, which leave one location, of which one is enabled in each state of the
/// premise. `None` if from some such state no rule leads to its goal.
///
/// The premise is over that location's old values and any ghosts. `goal` gives for a rule's
/// target what must hold there, over the target's variables as old values.
pub fn cover(
    graph: &mut Graph,
    machine: &Machine,
    rules: &[usize],
    premise: Formula,
    goal: &dyn Fn(Option<usize>) -> Formula,
    budget: &Budget,
) -> Attempt<Option<Vec<Move>>> {
    let mut steps = Vec::new();
    for &rule in rules {
        let goal = goal(machine.rules[rule].target);
        steps.push(SolvedRule::new(graph, machine, rule, goal, budget)?);
    }
    let mut old = cone(graph, steps.iter().map(|step| step.formula.node), |_| true);
    old.retain(|node| graph.has_role(*node, Role::Old) && graph.sort(*node) != Sort::Array);
    let mut uncovered = Solver::default();
    uncovered.assert(graph, premise);
    let mut moves = Vec::new();
    'states: while let Some(state) = uncovered.model(graph, &[], budget)? {
        let pinned = graph.pinned(&old, &state.state(graph, &old));
        for step in &mut steps {
            let Some(found) = step.move_from(graph, &state, pinned, budget)? else {
                continue;
            };
            if !state.holds(graph, found.enabled) {
                return Err(Stop::Fault("a move is not enabled in its own state".into()));
            }
            uncovered.assert(graph, !found.enabled);
            moves.push(found);
            continue 'states;
        }
        return Ok(None);
    }
    Ok(Some(moves))
}

/// One rule and its goal, with the equations solved.
struct SolvedRule {
    rule: usize,
    formula: Formula,
    /// The new values, then the locals.
    chosen: Vec<NodeId>,
    state_size: usize,
    /// For each of `chosen`, over the old values and the `unknowns`.
    values: Vec<Expression>,
    /// What the equations leave of the formula, and which of `chosen` they leave open.
    rest: Formula,
    unknowns: Vec<NodeId>,
    solver: Option<Premise>,
}

impl SolvedRule {
    fn new(
        graph: &mut Graph,
        machine: &Machine,
        index: usize,
        goal: Formula,
        budget: &Budget,
    ) -> Attempt<Self> {
        let rule = &machine.rules[index];
        let [old, mut chosen] = [Role::Old, Role::New].map(|it| graph.listed(it, machine, index));
        let goal = Rewriter::renaming(graph, &old, &chosen).formula(graph, goal);
        let formula = graph.and([rule.formula, goal]);
        chosen.extend(graph.declared(Role::Local, &rule.locals));

        let is_chosen = |graph: &Graph, node| !graph.has_role(node, Role::Old);
        let solved = solve_equalities(graph, formula, &is_chosen, budget)?;
        let (values, mut unknowns) = (solved.values(graph, &chosen), chosen.clone());
        unknowns.retain(|node| solved.definitions.iter().all(|(known, _)| known != node));
        let has_free_array = unknowns.iter().any(|node| graph.sort(*node) == Sort::Array);
        if has_free_array || !unknowns.is_empty() && !graph.is_linear([solved.rest]) {
            let reason = "a choice that depends on arrays, bits or products has no formula";
            return Err(Stop::gave_up(Some(rule.line), reason));
        }
        Ok(Self {
            rule: index,
            formula,
            chosen,
            state_size: old.len(),
            values,
            rest: solved.rest,
            unknowns,
            solver: None,
        })
    }

    /// `pinned` says that the old values are the state's.
    fn move_from(
        &mut self,
        graph: &mut Graph,
        state: &Valuation,
        pinned: Formula,
        budget: &Budget,
    ) -> Attempt<Option<Move>> {
        let model = if self.unknowns.is_empty() {
            state.holds(graph, self.rest).then(|| state.clone())
        } else {
            let fresh = || Premise::new(graph, self.rest);
            let solver = self.solver.get_or_insert_with(fresh);
            solver.witness(graph, &[pinned], budget)?
        };
        let Some(model) = model else {
            return Ok(None);
        };
        let terms = skolem_terms(graph, self.rest, &self.unknowns, &model, budget)?;
        let mut rewriter = Rewriter::new(graph, self.unknowns.iter().copied().zip(terms));
        let values = self.values.iter();
        let mut state: Vec<Expression> = values.map(|it| rewriter.expression(graph, it)).collect();
        let images = self.chosen.iter().copied().zip(state.iter().cloned());
        Ok(Some(Move {
            rule: self.rule,
            enabled: Rewriter::new(graph, images).formula(graph, self.formula),
            locals: state.split_off(self.state_size),
            state,
        }))
    }
}

#[cfg(test)]
mod tests {
    use flatcert_formats::read_model;

    use super::*;

    /// Covers `premise` by rules from a location to itself: the number of moves.
    fn covered(premise: &str, rules: &[&str]) -> Option<usize> {
        let rules = rules.iter().map(|rule| format!("a -> a {{ {rule} }}\n"));
        let text = format!(
            "nts t; main {{ x, y, z : int; b : bool; initial a; a -> c {{ {premise} }} {} }}",
            rules.collect::<String>()
        );
        let model = read_model(text.as_bytes()).unwrap();
        let (mut graph, machine) = (model.graph, model.machine);
        let all = (0..machine.rules.len()).filter(|rule| machine.rules[*rule].source.is_some());
        let (loops, exits): (Vec<usize>, Vec<usize>) =
            all.partition(|rule| machine.rules[*rule].source == machine.rules[*rule].target);
        let (premise, budget) = (machine.rules[exits[0]].formula, Budget::unlimited());
        let anywhere = |_| Formula::TRUE;
        let moves = cover(&mut graph, &machine, &loops, premise, &anywhere, &budget);
        moves.unwrap().map(|moves| moves.len())
    }

    #[test]
    fn one_move_serves_a_convex_rule_whatever_its_constants() {
        for (premise, rule) in [
            ("true", "x' = x + 1"),
            ("true", "x' > x and x' > y and x' > z and y' > x' and b'"),
            ("true", "7 * x' >= y and 7 * x' <= y + 6"),
            ("x = 2 * y", "2 * x' = x"),
            ("true", "x' > x and x' = 1000000007 * y' + z"),
            ("true", "x' < x and x' = 6 * y' + z and x' = 35 * z' + y"),
            ("x + 10 <= y", "x <= x' and x' <= y and x' = 11 * z' + z"),
        ] {
            assert_eq!(covered(premise, &[rule]), Some(1), "{rule}");
        }
    }

    #[test]
    fn a_rule_that_is_always_enabled_hides_nothing_that_the_others_read() {
        assert!(covered("x > 5", &["x' > x and y' < x", "true"]).is_some());
    }

    #[test]
    fn a_state_without_a_step_is_found() {
        let (below, above) = ("x < 5 and x' > y", "x > 5 and x' < y");
        assert_eq!(covered("true", &[below, above]), None);
        assert_eq!(covered("x != 5", &[below, above]), Some(2));
        assert_eq!(covered("x >= 2 and x <= 4", &["2 * y' = x"]), None);
    }
}
