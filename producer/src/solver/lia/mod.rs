//! Conflict-driven search over an exact simplex, with kernel proofs.

use flatcert_formats::graph::{Formula, Graph, NodeId};

use crate::budget::{Attempt, Budget};
use crate::evidence::ProofLog;
use crate::logic::Valuation;

#[derive(Clone, Debug)]
pub enum Answer {
    Sat(Valuation),
    /// Some of the assumptions, which contradict the assertions.
    Unsat(Vec<Formula>),
}

/// Incremental: assertions stay, assumptions last for one check.
/// It stays usable after a check has exhausted its budget.
#[derive(Default)]
pub struct Solver {}

impl Solver {
    pub fn assert(&mut self, _graph: &Graph, _formula: Formula) {
        todo!()
    }

    pub fn assert_clause(&mut self, _graph: &Graph, _clause: &[Formula]) {
        todo!()
    }

    pub fn check(
        &mut self,
        _graph: &Graph,
        _assumptions: &[Formula],
        _budget: &Budget,
    ) -> Attempt<Answer> {
        todo!()
    }
}

/// Values under which all the formulas hold, if there are any.
pub fn satisfy(
    _graph: &Graph,
    _formulas: &[Formula],
    _budget: &Budget,
) -> Attempt<Option<Valuation>> {
    todo!()
}

/// Proves that the formulas cannot all hold: the index in `log` of a clause within their
/// negations. `None` if they can. An `And` node that is `opaque` counts as a Bool variable.
pub fn refute(
    _graph: &mut Graph,
    _formulas: &[Formula],
    _opaque: &dyn Fn(&Graph, NodeId) -> bool,
    _log: &mut ProofLog,
    _budget: &Budget,
) -> Attempt<Option<usize>> {
    todo!()
}
