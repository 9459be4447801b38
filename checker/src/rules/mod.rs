//! The rules of `spec/`. The name in each `require` or `reject!` is a requirement there.

mod arrival;
pub mod audit;
mod axiom;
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
mod profile;
mod rank;
mod repeat;
mod restate;
mod run;
mod scope;
mod state;
mod steps;
mod table;

use flatcert_formats::certificate::{AnyCertificate, Certificate, Operand};
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Substitution};
use flatcert_formats::machine::{Location, Machine, Model, Rule};

use crate::allowance::Allowance;
use crate::error::{Result, reject, require};
pub use axiom::axiom_clauses;
pub use claims::Established;
use kernel::Theorems;
pub use restate::restate;
use scope::Scopes;
use table::Table;

/// What the evidence is checked against.
pub struct Context<'a> {
    machine: &'a Machine,
    /// By location, the rules into it.
    incoming: &'a [Vec<usize>],
    /// The most calls that any rule has.
    most_calls: usize,
    graph: &'a mut Graph,
    table: &'a Table,
    theorems: &'a Theorems,
    scopes: Scopes,
    allowance: &'a mut Allowance,
}

impl<'a> Context<'a> {
    /// An expression to put in place of a variable. A lambda would capture a free j in it.
    fn operand(&mut self, operand: &Operand) -> Result<Expression> {
        let expression = self.table.operand(operand, &mut self.allowance.formulas)?;
        let is_open = |node: NodeId| self.graph.mentions(node, Role::Bound);
        require(
            !expression.nodes().into_iter().any(is_open),
            "table.closed",
            "a value mentions the index of a lambda",
        )?;
        Ok(expression)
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
        Ok(self.substitute_each(vec![formula], images)?[0])
    }

    fn substitute_each(
        &mut self,
        mut formulas: Vec<Formula>,
        images: impl IntoIterator<Item = (NodeId, Expression)>,
    ) -> Result<Vec<Formula>> {
        let mut substitution = Substitution::new(self.graph, images);
        for formula in &mut formulas {
            *formula = substitution.formula(self.graph, *formula, &mut self.allowance.formulas)?;
        }
        Ok(formulas)
    }
}

/// Checks the table, then the proof, then the claims of the stored certificate's restatement.
/// Also returns what the entries denote.
pub fn check(
    stored: &AnyCertificate,
    certificate: &Certificate,
    model: &mut Model,
) -> Result<(Established, Vec<Expression>)> {
    let Model { graph, machine, .. } = model;
    let allowance = &mut Allowance::new(graph)?;
    let table = Table::import(&certificate.table, graph, &mut allowance.formulas)?;
    let theorems = kernel::check(&certificate.proof, &table, graph, allowance)?;
    let mut incoming = vec![Vec::new(); machine.locations.len()];
    for (index, rule) in machine.rules.iter().enumerate() {
        if let Some(target) = rule.target {
            incoming[target].push(index);
        }
    }
    let calls = machine.rules.iter().map(|rule| rule.calls.len());
    let context = &mut Context {
        machine,
        incoming: &incoming,
        most_calls: calls.max().unwrap_or(0),
        graph,
        table: &table,
        theorems: &theorems,
        scopes: Scopes::default(),
        allowance,
    };
    if let Some(groups) = stored.closure() {
        closure::check(groups, context)?;
    }
    let established = claims::check(&certificate.claims, stored.version() == 1, context)?;
    Ok((established, table.into_expressions()))
}
