//! Bounded model checking by bit-blasting: Init ∧ T ∧ … ∧ T ∧ Error in one incremental SAT solver.
//!
//! Each state is a circuit over the choices before it, with just the digits that its interval
//! needs. So what does not depend on a choice is a constant, and masks and shifts are wires.

use std::collections::BTreeMap;

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::graph::{Expression, Formula, Graph, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Machine, Rule};
use rustc_hash::FxHashMap;

use super::bmc::DEEPEST;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::{AffineExt, GraphExt, Interval, Intervals, solve_equalities};
use crate::model::{ControlFlow, Item, Solution, Witness};
use crate::solver::sat::{Assignment, Blaster, Circuit, Lit, Word, longest_number};

/// With its solver, a circuit of this size takes about 200 MB.
const MOST_CLAUSES: u64 = 2_000_000;

/// An integer without bounds gets this many digits more than the machine's longest number has.
const SPARE_DIGITS: u64 = 4;

/// A rule as a guard and functions of the old values and its free variables.
struct RuleCircuit {
    guard: Formula,
    old: Vec<NodeId>,
    values: Vec<Expression>,
    /// Of the guard and the values, children first.
    nodes: Vec<NodeId>,
}

#[derive(Clone)]
enum Signal {
    /// With an interval that it is known to lie in.
    Int(Word, Interval),
    Bool(Lit),
}

/// A place that a run may be at after some number of steps.
struct Visit {
    is_here: Lit,
    state: Vec<Signal>,
    /// The rules that lead here. The state is that of the last one which is taken.
    ways: Vec<(usize, Lit)>,
}

/// `None` is the entry in the first layer, and the error in the others.
type Layer = BTreeMap<Option<usize>, Visit>;

pub fn decide_by_sat(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Attempt<Solution> {
    let transitions = machine.rules.iter();
    let transitions = transitions.map(|rule| RuleCircuit::of(graph, machine, rule, budget));
    let transitions: Vec<RuleCircuit> = transitions.collect::<Attempt<_>>()?;
    let numbers = transitions
        .iter()
        .map(|it| longest_number(graph, &it.nodes));
    let width = numbers.max().unwrap_or(0) + SPARE_DIGITS;

    let (flow, mut circuit) = (ControlFlow::of(machine), Circuit::new(budget));
    let entry = Visit {
        is_here: circuit.truth(),
        state: Vec::new(),
        ways: Vec::new(),
    };
    let mut layers = vec![Layer::from([(None, entry)])];
    while layers.len() <= DEEPEST && circuit.clauses() < MOST_CLAUSES {
        let mut next = Layer::new();
        for (place, visit) in &layers[layers.len() - 1] {
            for &rule in flow
                .leaving(*place)
                .iter()
                .filter(|_| place.is_some() || layers.len() == 1)
            {
                let step = transitions[rule].step(graph, visit, width, &mut circuit, budget)?;
                if let Some((is_taken, state)) = step {
                    arrive(&mut next, machine, rule, is_taken, state, &mut circuit);
                }
            }
        }
        if next.is_empty() {
            break;
        }
        let failure = next.get(&None).map(|error| error.is_here);
        layers.push(next);
        if let Some(fails) = failure {
            match circuit.solve(&[fails])? {
                Some(found) => return Ok(Witness::run(run(machine, &layers, &found)).into()),
                None => circuit.require(&[!fails]),
            }
        }
    }
    Err(Stop::gave_up(None, "no short run reaches the error"))
}

impl RuleCircuit {
    fn of(graph: &mut Graph, machine: &Machine, rule: &Rule, budget: &Budget) -> Attempt<Self> {
        let is_chosen = |graph: &Graph, node| !graph.has_role(node, Role::Old);
        let solved = solve_equalities(graph, rule.formula, &is_chosen, budget)?;
        let [old, new] = graph.old_and_new(machine, rule);
        let values = solved.values(graph, &new);
        let roots = values.iter().flat_map(Expression::nodes);
        Ok(Self {
            nodes: graph.below(roots.chain([solved.rest.node]).collect(), |_| true),
            old,
            guard: solved.rest,
            values,
        })
    }

    /// When the rule is taken, and the state after it. `None` if it plainly never is.
    fn step(
        &self,
        graph: &Graph,
        from: &Visit,
        width: u64,
        circuit: &mut Circuit,
        budget: &Budget,
    ) -> Attempt<Option<(Lit, Vec<Signal>)>> {
        let mut intervals = Intervals::default();
        let mut signals = FxHashMap::from_iter(self.old.iter().copied().zip(from.state.clone()));
        for (node, signal) in &signals {
            if let Signal::Int(_, interval) = signal {
                intervals.restrict(*node, interval);
            }
        }
        if !intervals.assume(graph, self.guard, budget)? {
            return Ok(None);
        }
        intervals.evaluate(graph, &self.nodes);
        budget.spend(20 * self.nodes.len() as u64)?;
        for &node in &self.nodes {
            if let Node::Variable(variable) = &graph[node] {
                let choice = || Signal::choice(variable.sort, &intervals.get(node), width, circuit);
                signals.entry(node).or_insert_with(choice);
            }
        }

        let mut blaster = Blaster::default();
        for (node, signal) in signals {
            match signal {
                Signal::Int(word, _) => drop(blaster.words.insert(node, word)),
                Signal::Bool(literal) => drop(blaster.literals.insert(node, literal)),
            }
        }
        blaster.build(graph, circuit, &self.nodes)?;
        let holds = blaster.literal(self.guard);
        let mut state = Vec::new();
        for value in &self.values {
            state.push(match value {
                Expression::Bool(formula) => Signal::Bool(blaster.literal(*formula)),
                Expression::Int(term) => {
                    let word = blaster.term(graph, circuit, term);
                    let interval = word.interval().meet(&intervals.term(graph, term));
                    Signal::Int(circuit.narrowed(&word, &interval), interval)
                }
                Expression::Array(_) => crate::base::not_linear(),
            });
        }
        let is_taken = circuit.and(vec![from.is_here, holds]);
        Ok((is_taken != !circuit.truth()).then_some((is_taken, state)))
    }
}

impl Signal {
    fn choice(sort: Sort, interval: &Interval, width: u64, circuit: &mut Circuit) -> Self {
        match sort {
            Sort::Bool => Self::Bool(circuit.input()),
            Sort::Int => {
                let span = interval
                    .ends()
                    .map(|(least, greatest)| (greatest - least).bits());
                let width = width.max(span.unwrap_or(0)) as usize;
                let word = circuit.unknown(interval, width, |circuit, _| circuit.input());
                let interval = word.interval();
                Self::Int(word, interval)
            }
            Sort::Array => crate::base::not_linear(),
        }
    }

    fn value(&self, assignment: &Assignment) -> Value {
        match self {
            Self::Int(word, _) => Value::Int(Affine::number(word.value(assignment))),
            Self::Bool(literal) => Value::Bool(assignment.holds(*literal)),
        }
    }
}

/// Adds one way to the rule's target. Where there are several, the solver chooses.
fn arrive(
    layer: &mut Layer,
    machine: &Machine,
    rule: usize,
    is_taken: Lit,
    state: Vec<Signal>,
    circuit: &mut Circuit,
) {
    let target = machine.rules[rule].target;
    let Some(visit) = layer.get_mut(&target) else {
        let (is_here, ways) = (is_taken, vec![(rule, is_taken)]);
        let first = Visit {
            is_here,
            state,
            ways,
        };
        layer.insert(target, first);
        return;
    };
    let is_preferred = circuit.input();
    let is_taken = circuit.and(vec![is_taken, is_preferred]);
    for pair in visit.state.iter_mut().zip(state) {
        match pair {
            (Signal::Int(old, interval), Signal::Int(new, its_interval)) => {
                *old = circuit.choose_word(None, is_taken, [&new, old]);
                *interval = interval.join(&its_interval);
            }
            (Signal::Bool(old), Signal::Bool(new)) => *old = circuit.choose(is_taken, new, *old),
            _ => unreachable!("a variable has one sort"),
        }
    }
    visit.is_here = circuit.or(visit.is_here, is_taken);
    visit.ways.push((rule, is_taken));
}

/// The run that ends in the error in the last layer.
fn run(machine: &Machine, layers: &[Layer], assignment: &Assignment) -> Vec<Item> {
    let (mut trace, mut place) = (Vec::new(), None);
    for layer in layers[1..].iter().rev() {
        let visit = &layer[&place];
        let way = visit
            .ways
            .iter()
            .rfind(|(_, is_taken)| assignment.holds(*is_taken));
        let (rule, _) = *way.expect("a run is at a place only by some rule");
        let state = visit
            .state
            .iter()
            .map(|signal| signal.value(assignment))
            .collect();
        trace.push(Item::step(rule, state));
        place = machine.rules[rule].source;
    }
    trace.reverse();
    trace
}
