//! A rule as a guarded command, and its symbolic execution.

use flatcert_formats::certificate::Value;
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Budget, Stop};
use crate::derivation::Step;
use crate::logic::{
    Cells, GraphExt, Rewriter, Valuation, array_of, solve_equalities, with_multiplexers,
};

/// Its expressions are over the old values and its inputs.
pub struct Command {
    rule: usize,
    pub guard: Formula,
    /// The value of each local, and then of each variable that the rule lists.
    pub values: Vec<Expression>,
    /// The indices of the variables that the rule lists.
    pub listed: Vec<usize>,
    /// The new values and locals that no equation defines, each with its position in `values`.
    /// The arguments of calls are among them.
    pub inputs: Vec<(NodeId, usize)>,
    arguments: Vec<usize>,
    /// The old values that it reads, with their indices.
    pub reads: Vec<(NodeId, usize)>,
}

/// One use of a command, from a symbolic state.
pub struct Taken {
    pub guard: Formula,
    /// As the command's.
    pub values: Vec<Expression>,
}

impl Command {
    pub fn of(
        graph: &mut Graph,
        machine: &Machine,
        index: usize,
        budget: &Budget,
    ) -> Attempt<Self> {
        let rule = &machine.rules[index];
        let mut variables = graph.declared(Role::Local, &rule.locals);
        let arguments = Vec::from_iter(rule.calls.iter().flat_map(|it| it.arguments.clone()));
        let passed = Vec::from_iter(arguments.iter().map(|it| variables[*it]));
        let listed = Vec::from_iter(machine.listed(rule));
        variables.extend(
            listed
                .iter()
                .map(|(at, sort)| graph.variable(Role::New, *at, *sort)),
        );
        let is_open =
            |graph: &Graph, node| !graph.has_role(node, Role::Old) && !passed.contains(&node);
        let formula = with_multiplexers(graph, rule.formula, &is_open);
        let solved = solve_equalities(graph, formula, &is_open, budget)?;
        let values = solved.values(graph, &variables);
        let is_input = |(node, at): &(NodeId, usize)| values[*at] == graph.expression(*node);
        let inputs = Vec::from_iter(variables.iter().copied().zip(0..).filter(is_input));
        let roots = values.iter().flat_map(Expression::nodes);
        let mut reads = graph.mentioned(roots.chain([solved.rest.node]));
        reads.retain(|(_, variable)| variable.role == Role::Old);
        Ok(Self {
            rule: index,
            guard: solved.rest,
            reads: Vec::from_iter(reads.iter().map(|(node, it)| (*node, it.index))),
            listed: listed.into_iter().map(|(at, _)| at).collect(),
            values,
            inputs,
            arguments,
        })
    }

    /// `chosen` may give the value at a position. Any other input is a fresh variable.
    pub fn take(
        &self,
        graph: &mut Graph,
        old: impl Fn(usize) -> Expression,
        chosen: impl Fn(usize) -> Option<Expression>,
        budget: &Budget,
    ) -> Attempt<Taken> {
        let before = graph.node_count();
        let mut pairs = Vec::from_iter(self.reads.iter().map(|(node, at)| (*node, old(*at))));
        for &(node, position) in &self.inputs {
            let value = chosen(position).unwrap_or_else(|| {
                let fresh = graph.fresh(graph.sort(node));
                graph.expression(fresh)
            });
            pairs.push((node, value));
        }
        let work = 20 + 5 * pairs.len();
        let mut rewriter = Rewriter::new(graph, pairs);
        let guard = rewriter.formula(graph, self.guard);
        let mut values = Vec::new();
        if guard != Formula::FALSE {
            values.extend(self.values.iter().map(|it| rewriter.expression(graph, it)));
        }
        budget.spend((work + 10 * (graph.node_count() - before)) as u64)?;
        Ok(Taken { guard, values })
    }

    pub fn local_count(&self) -> usize {
        self.values.len() - self.listed.len()
    }

    /// Makes the state that a use started in the one after it. The target has `count` variables.
    pub fn assign(&self, taken: &Taken, state: &mut Vec<Expression>, count: usize) {
        state.resize(count, Expression::Bool(Formula::FALSE));
        for (index, value) in self.listed.iter().zip(&taken.values[self.local_count()..]) {
            state[*index] = value.clone();
        }
    }

    /// The step that a use comes to under these values.
    pub fn step(&self, graph: &mut Graph, taken: &Taken, valuation: &Valuation) -> Attempt<Step> {
        let cells = |graph: &Graph, position: usize| {
            valuation.cells(graph, taken.values[position].nodes()[0])
        };
        let scalar = |graph: &Graph, position: usize, _| {
            Some(valuation.value(graph, &taken.values[position]))
        };
        self.step_with(graph, cells, scalar)
    }

    /// The step with these values, by position. `cells` is asked only about inputs: any other
    /// array is given by the rule's own expression for it, so that a step costs what it changes.
    pub fn step_with(
        &self,
        graph: &mut Graph,
        cells: impl Fn(&Graph, usize) -> Option<Cells>,
        scalar: impl Fn(&Graph, usize, Sort) -> Option<Value>,
    ) -> Attempt<Step> {
        let unwritable = || Stop::gave_up(None, "a run needs a value that cannot be written down");
        let mut chosen = Vec::new();
        for (node, position) in &self.inputs {
            if graph.sort(*node) == Sort::Array && !self.arguments.contains(position) {
                let cells = cells(graph, *position).ok_or_else(unwritable)?;
                chosen.push((*node, Expression::Array(array_of(graph, &cells))));
            }
        }
        let mut rewriter = Rewriter::new(graph, chosen);
        let mut values = Vec::new();
        for (position, own) in self.values.iter().enumerate() {
            values.push(match own.sort() {
                Sort::Array => Value::Array(rewriter.expression(graph, own).nodes()[0].index()),
                sort => scalar(graph, position, sort).ok_or_else(unwritable)?,
            });
        }
        Ok(Step {
            rule: self.rule,
            state: values.split_off(self.local_count()),
            locals: values,
            ..Step::default()
        })
    }
}

/// The commands of a machine's rules, each worked out when it is first needed.
pub struct Commands<'a> {
    machine: &'a Machine,
    known: FxHashMap<usize, Command>,
}

impl<'a> Commands<'a> {
    pub fn new(machine: &'a Machine) -> Self {
        let known = FxHashMap::default();
        Self { machine, known }
    }

    pub fn get(&mut self, graph: &mut Graph, rule: usize, budget: &Budget) -> Attempt<&Command> {
        if !self.known.contains_key(&rule) {
            self.known
                .insert(rule, Command::of(graph, self.machine, rule, budget)?);
        }
        Ok(&self.known[&rule])
    }
}
