//! Abstraction of arrays, bits and products, which leaves linear arithmetic.
//!
//! Each read, `bitand`, product and quotient becomes a local, about which the rule says what it
//! can. So the result has every run of the original, and a run of it is only a hint.
//!
//! Of an array it may keep some cells, each as a variable (Monniaux and Gonnord, *Cell Morphing*).
//! A cell at a variable index k stands for all cells, and comes back as "for all k":
//!
//! ```text
//! a′ = a[i := x]        k′ = k ∧ v′ = (k = i ? x : v)
//! y = a[i]              y = r ∧ (k = i → r = v) ∧ source(…, k := i, v := r)
//! ```

mod bases;
mod cells;
mod lemmas;
mod premises;
mod relevance;
mod replay;
mod rule;

use flatcert_formats::graph::{Expression, Graph, NodeId, Role};
use flatcert_formats::machine::Machine;

pub use self::cells::Cells;
use self::cells::Layout;
pub use self::premises::keep_widest;
use crate::base::budget::{Attempt, Budget, Stop};
use crate::logic::Rewriter;
use crate::model::{Derivation, Invariants, is_linear};
use crate::pipeline::{Applied, Pass};

/// What an abstraction keeps.
#[derive(Clone, Copy, Debug)]
pub struct Precision {
    pub cells: Cells,
    /// A read of an array is also a call of its location, for the invariant at that index.
    pub reads_call: bool,
    /// Each `bitand` is spelled bit by bit.
    pub exact_bits: bool,
}

impl Precision {
    pub const fn of(cells: Cells) -> Self {
        Self {
            cells,
            reads_call: false,
            exact_bits: false,
        }
    }

    pub const fn with_calls(self) -> Self {
        Self {
            reads_call: true,
            ..self
        }
    }

    pub const fn with_exact_bits(self) -> Self {
        Self {
            exact_bits: true,
            ..self
        }
    }
}

struct Abstraction {
    machine: Machine,
    layout: Layout,
    /// By rule, what each variable that it has gained stands for.
    meanings: Vec<Vec<(NodeId, Expression)>>,
}

/// Keeps no cell. It takes rules that keep variables, and its runs can be replayed.
pub fn forget(graph: &mut Graph, machine: &Machine, budget: &Budget) -> Applied {
    apply(Precision::of(Cells::None), graph, machine, budget)
}

/// Cells need a machine whose rules list all their variables.
pub fn apply(
    precision: Precision,
    graph: &mut Graph,
    original: &Machine,
    budget: &Budget,
) -> Applied {
    if is_linear(graph, original) {
        return Ok(None);
    }
    let layout = Layout::of(graph, original, precision.cells)?;
    let needed = relevance::needed_parts(graph, original);
    let (mut rules, mut meanings) = (Vec::new(), Vec::new());
    for (index, formula) in needed.into_iter().enumerate() {
        let (rule, meaning) =
            rule::abstracted(graph, original, index, formula, &layout, precision, budget)?;
        rules.push(rule);
        meanings.push(meaning);
    }
    let locations = layout.locations(original);
    Ok(Some(Box::new(Abstraction {
        machine: Machine { locations, rules },
        layout,
        meanings,
    })))
}

impl Pass for Abstraction {
    fn machine(&self) -> &Machine {
        &self.machine
    }

    fn invariants_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        mut invariants: Invariants,
        _: &Budget,
    ) -> Attempt<Invariants> {
        if self.layout.is_universal() && !invariants.ghosts.is_empty() {
            return Err(Stop::gave_up(
                None,
                "an invariant about all cells of an array has ghosts",
            ));
        }
        for (location, formula) in invariants.locations.iter_mut().enumerate() {
            let pairs = self.layout.meanings(graph, original, location, Role::Old);
            *formula = Rewriter::new(graph, pairs).formula(graph, *formula);
        }
        for (assignments, meanings) in invariants.assignments.iter_mut().zip(&self.meanings) {
            if !assignments.is_empty() {
                let mut rewriter = Rewriter::new(graph, meanings.iter().cloned());
                assignments
                    .iter_mut()
                    .for_each(|(_, value)| *value = rewriter.expression(graph, value));
            }
        }
        Ok(invariants)
    }

    fn derivation_back(
        &self,
        graph: &mut Graph,
        original: &Machine,
        hint: Derivation,
        budget: &Budget,
    ) -> Attempt<Derivation> {
        if self.layout.is_universal() {
            return Err(Stop::Exhausted);
        }
        let is_exact =
            |rule: usize| self.machine.rules[rule].formula == original.rules[rule].formula;
        replay::replayed(graph, original, &hint, &is_exact, budget)
    }
}
