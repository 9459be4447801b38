//! The rules of `spec/`. The name in each `require` or `reject!` is a requirement there.

mod claims;
mod closure;
mod evaluation;
mod fact;
mod ind;
mod invariant;
mod kernel;
mod leap;
mod moves;
mod octagon;
mod rank;
mod repeat;
mod run;
mod scope;
mod table;

use flatcert_formats::certificate::{Entry, Operand, ProofStep};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Substitution};
use flatcert_formats::machine::{Location, Machine, Model, Rule};

use crate::allowance::Allowance;
use crate::error::{Result, reject};
pub use claims::{Established, check_claims, check_evidence};
use kernel::Theorems;
use table::Table;

/// What the evidence is checked against.
pub struct Context<'a> {
    machine: &'a Machine,
    /// The most calls that one rule has.
    most_calls: usize,
    graph: &'a mut Graph,
    table: &'a Table,
    theorems: &'a Theorems,
    allowance: &'a mut Allowance,
}

impl<'a> Context<'a> {
    fn operand(&mut self, operand: &Operand) -> Result<Expression> {
        self.table.operand(operand, &mut self.allowance.formulas)
    }

    fn rule(&self, index: usize) -> Result<&'a Rule> {
        let Some(rule) = self.machine.rules.get(index) else {
            reject!("claim.rule", "there is no rule {index}");
        };
        Ok(rule)
    }

    fn location(&self, index: usize) -> Result<&'a Location> {
        let Some(location) = self.machine.locations.get(index) else {
            reject!("claim.location", "there is no location {index}");
        };
        Ok(location)
    }

    /// Replaces the variables all at once.
    fn substitute(
        &mut self,
        formula: Formula,
        images: impl IntoIterator<Item = (NodeId, Expression)>,
    ) -> Result<Formula> {
        let mut substitution = Substitution::new(self.graph, images);
        Ok(substitution.formula(self.graph, formula, &mut self.allowance.formulas)?)
    }
}

/// Checks the table, then the proof, then the evidence. Also returns what the entries denote.
pub fn check<T>(
    model: &mut Model,
    entries: &[Entry],
    proof: &[ProofStep],
    evidence: impl FnOnce(&mut Context) -> Result<T>,
) -> Result<(T, Vec<Expression>)> {
    let graph = &mut model.graph;
    let allowance = &mut Allowance::new(graph)?;
    let table = Table::import(entries, graph, &mut allowance.formulas)?;
    let theorems = kernel::check(proof, &table, graph, allowance)?;
    let shown = evidence(&mut Context {
        machine: &model.machine,
        most_calls: model
            .machine
            .rules
            .iter()
            .map(|rule| rule.calls.len())
            .max()
            .unwrap_or(0),
        graph,
        table: &table,
        theorems: &theorems,
        allowance,
    })?;
    Ok((shown, table.into_expressions()))
}
