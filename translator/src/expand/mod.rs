//! Passes over the procedures, which leave few and large ones for the choice of storage.

pub mod branches;
pub mod constants;
mod halts;
mod indirect;
mod inline;
pub mod later_writes;
pub mod order;
pub mod stack;

pub use self::inline::copy_with_callees;
use crate::error::{Pos, Result};
use crate::ir::{ProcedureId, Program};

pub fn expand(program: &mut Program, is_halt_waived: &dyn Fn(Pos) -> bool) -> Result<()> {
    constants::propagate(program);
    indirect::resolve(program);
    inline_calls(program)?;
    halts::check_spins(program, is_halt_waived);
    Ok(())
}

/// For a program whose calls are all direct.
pub fn inline_calls(program: &mut Program) -> Result<()> {
    inline::inline(program)?;
    constants::propagate(program);
    Ok(())
}

/// A depth-first search of the calls from the start.
pub struct CallGraph {
    /// The procedures that are called, each after its callees, but for recursion.
    pub order: Vec<ProcedureId>,
    /// By procedure. Every cycle of calls has one that is true.
    pub heads_recursion: Vec<bool>,
}

impl CallGraph {
    pub fn of(program: &Program) -> Self {
        Self::from(program, ProcedureId::START)
    }

    pub fn from(program: &Program, root: ProcedureId) -> Self {
        let count = program.procedures.len();
        let (mut is_seen, mut is_open) = (vec![false; count], vec![false; count]);
        let (mut order, mut heads_recursion) = (Vec::new(), vec![false; count]);
        let mut path = Vec::new();
        let mut next = Some(root);
        loop {
            match next {
                Some(callee) if is_seen[callee.0] => heads_recursion[callee.0] |= is_open[callee.0],
                Some(callee) => {
                    (is_seen[callee.0], is_open[callee.0]) = (true, true);
                    path.push((callee, program.procedures[callee.0].callees()));
                }
                None => {
                    if let Some((finished, _)) = path.pop() {
                        is_open[finished.0] = false;
                        order.push(finished);
                    }
                }
            }
            match path.last_mut() {
                Some((_, rest)) => next = rest.next(),
                None => {
                    return Self {
                        order,
                        heads_recursion,
                    };
                }
            }
        }
    }
}
