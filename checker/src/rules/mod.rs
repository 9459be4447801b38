//! The rules of `spec/`. The name in each `require` or `reject!` is a requirement there.

mod closure;
mod evaluation;
mod ind;
mod invariant;
mod kernel;
mod leap;
mod octagon;
mod repeat;
mod run;
mod scope;
mod table;

use flatcert_formats::certificate::{Certificate, Evidence, Operand};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Substitution};
use flatcert_formats::machine::{Machine, Model};

use crate::allowance::Allowance;
use crate::error::Result;
use crate::{Verdict, Verified};
use kernel::Theorems;
use table::Table;

/// What the evidence is checked against.
struct Context<'a> {
    machine: &'a Machine,
    graph: &'a mut Graph,
    table: &'a Table,
    theorems: &'a Theorems,
    allowance: &'a mut Allowance,
}

impl Context<'_> {
    fn operand(&mut self, operand: &Operand) -> Result<Expression> {
        self.table.operand(operand, &mut self.allowance.formulas)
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

/// Checks the table, then the proof, then the evidence.
pub fn check(mut model: Model, certificate: &Certificate) -> Result<Verified> {
    let graph = &mut model.graph;
    let allowance = &mut Allowance::new(graph)?;
    let table = Table::import(&certificate.table, graph, &mut allowance.formulas)?;
    let theorems = kernel::check(&certificate.proof, &table, graph, allowance)?;
    let context = &mut Context {
        machine: &model.machine,
        graph,
        table: &table,
        theorems: &theorems,
        allowance,
    };
    let verdict = match &certificate.evidence {
        Evidence::Unreachable(invariant) => {
            invariant::check(invariant, context)?;
            Verdict::Unreachable
        }
        Evidence::Reachable(items) => {
            run::check(items, context)?;
            Verdict::Reachable
        }
        Evidence::Closure(groups) => {
            closure::check(groups, context)?;
            Verdict::Closure
        }
    };
    Ok(Verified {
        verdict,
        model,
        table: table.into_expressions(),
    })
}
