//! An octagon that implies a rule, with the Bools and the terms for locals that make it so.

use flatcert_formats::certificate::Cell;
use flatcert_formats::graph::{Expression, Formula, Graph, Linear, NodeId, Role, Sort};
use flatcert_formats::machine::Machine;

use super::locals::Locals;
use super::sample::Sample;
use super::unrolling::Unrolling;
use crate::affine::case_of;
use crate::base::budget::{Attempt, Budget};
use crate::logic::{GraphExt, Rewriter};
use crate::octagon::{Matrix, Vertices};

pub struct Implicant {
    pub rule: usize,
    /// The values of the source's and of the target's Bools.
    pub bools: [Vec<bool>; 2],
    pub octagon: Matrix,
    /// The octagon's cells, without those that others imply.
    pub cells: Vec<Cell>,
    /// Over the rule's own old and new Ints.
    pub locals: Vec<Expression>,
}

impl Implicant {
    /// A case in which the sample lies.
    pub fn of(
        graph: &mut Graph,
        machine: &Machine,
        sample: &Sample,
        budget: &Budget,
    ) -> Attempt<Self> {
        let (path, place) = (sample.path, sample.places[0]);
        let rule = &machine.rules[path.rules[place]];
        let states = [&path.states[place][..], &path.states[place + 1]];
        let (octagon, locals) = sampled_octagon(graph, sample, budget)?;

        let own = graph.old_and_new(machine, rule).concat();
        let mut to_own = Rewriter::renaming(graph, &states.concat(), &own);
        let holds = |graph: &Graph, node| sample.values.holds(graph, Formula::positive(node));
        let locals = (path.locals[place].iter())
            .map(|local| match graph.sort(*local) {
                Sort::Int => {
                    Expression::Int(to_own.term(graph, &locals.term(&Linear::node(*local))))
                }
                Sort::Bool => Expression::Bool(Formula::constant(holds(graph, *local))),
                Sort::Array => crate::base::not_linear(),
            })
            .collect();
        let bools = states.map(|state| {
            let variables = graph.of_sort(state, Sort::Bool).into_iter();
            variables.map(|variable| holds(graph, variable)).collect()
        });
        Ok(Self {
            rule: path.rules[place],
            bools,
            cells: octagon.reduced(budget)?,
            octagon,
            locals,
        })
    }

    /// The hull of two cases with the same Bools. It implies the rule if their union is an octagon.
    pub fn joined(
        &self,
        other: &Self,
        graph: &mut Graph,
        machine: &Machine,
        budget: &Budget,
    ) -> Attempt<Option<Self>> {
        if self.bools != other.bools {
            return Ok(None);
        }
        let [old, new] = graph.old_and_new(machine, &machine.rules[self.rule]);
        let is_here = octagon_formula(graph, &self.cells, [&old, &new]);
        let either = |(here, there): (&Expression, &Expression)| match here == there {
            true => here.clone(),
            false => graph.either(is_here, here.clone(), there.clone()),
        };
        let locals = self.locals.iter().zip(&other.locals).map(either).collect();
        let octagon = self.octagon.hull(&other.octagon);
        Ok(Some(Self {
            rule: self.rule,
            bools: self.bools.clone(),
            cells: octagon.reduced(budget)?,
            octagon,
            locals,
        }))
    }

    /// Says that the path takes this case at one place.
    pub fn formula_at(&self, graph: &mut Graph, path: &Unrolling, place: usize) -> Formula {
        let states = [&path.states[place][..], &path.states[place + 1]];
        formula(graph, &self.cells, states, [&self.bools[0], &self.bools[1]])
    }

    /// The octagon and the negated rule, as the checker builds them.
    pub fn counterexample(&self, graph: &mut Graph, machine: &Machine) -> [Formula; 2] {
        let rule = &machine.rules[self.rule];
        let [old, new] = graph.old_and_new(machine, rule);
        let locals = graph.declared(Role::Local, &rule.locals).into_iter();
        let mut pairs: Vec<_> = locals.zip(self.locals.iter().cloned()).collect();
        for (state, values) in [&old, &new].into_iter().zip(&self.bools) {
            for (variable, value) in graph.of_sort(state, Sort::Bool).into_iter().zip(values) {
                pairs.push((variable, Expression::Bool(Formula::constant(*value))));
            }
        }
        let instance = Rewriter::new(graph, pairs).formula(graph, rule.formula);
        [octagon_formula(graph, &self.cells, [&old, &new]), !instance]
    }
}

/// Says that two states satisfy the cells and have these Bools.
pub fn formula(
    graph: &mut Graph,
    cells: &[Cell],
    states: [&[NodeId]; 2],
    bools: [&[bool]; 2],
) -> Formula {
    let mut parts = vec![octagon_formula(graph, cells, states)];
    for (state, values) in states.into_iter().zip(bools) {
        let pairs = graph.of_sort(state, Sort::Bool).into_iter().zip(values);
        parts.extend(pairs.map(|(variable, value)| Formula::positive(variable).negated_if(!value)));
    }
    graph.and(parts)
}

fn octagon_formula(graph: &mut Graph, cells: &[Cell], states: [&[NodeId]; 2]) -> Formula {
    let [old, new] = states.map(|state| graph.of_sort(state, Sort::Int));
    let vertices = Vertices::new(&old, &new);
    let atoms: Vec<Formula> = (cells.iter())
        .map(|cell| graph.atom(vertices.term(cell)))
        .collect();
    graph.and(atoms)
}

/// The octagon around the sample, and its locals over the path's variables.
fn sampled_octagon(
    graph: &mut Graph,
    sample: &Sample,
    budget: &Budget,
) -> Attempt<(Matrix, Locals)> {
    let (path, place) = (sample.path, sample.places[0]);
    let [old, new] = [place, place + 1].map(|at| graph.of_sort(&path.states[at], Sort::Int));
    let state = [&old[..], &new].concat();
    let mut locals = Locals::besides(&state);
    let mut terms = Vec::new();
    let cube = case_of(graph, path.formulas[place], sample.values);
    for term in locals.solve(&cube, budget)? {
        terms.extend(sample.octagonal(graph, term, budget)?);
    }
    let open = locals.among(&terms);
    let vertices = Vertices::new(&state, &open);
    // A term that makes no cell is a constant, and holds as the sample does.
    let cells: Vec<Cell> = terms.iter().filter_map(|t| vertices.cell(t)).collect();
    let whole = Matrix::closing(state.len(), open.len(), &cells, budget)?;
    let whole = whole.expect("the sample satisfies the cells");
    locals.choose(graph, &whole, [&state, &open], budget)?;
    Ok((whole.projected(old.len(), new.len()), locals))
}
