//! Within a block, puts constants, flags and small temporaries where they are used, so that
//! a test speaks of the variables that the analysis can narrow.

use std::collections::HashMap;

use crate::ir::{Action, Block, Expr, Kind, Role, Var, Variable};

const SMALL_FLAG: usize = 60;
const SMALL_TEMPORARY: usize = 8;
/// An expression that would grow beyond this stays as it is.
const LARGE: usize = 200;

#[derive(Default)]
pub struct Known {
    values: HashMap<Var, Expr>,
    /// The variables whose known value may mention this one.
    users: HashMap<Var, Vec<Var>>,
}

/// Gives what is known at the block's end.
pub fn propagate(block: &mut Block, variables: &[Variable]) -> Known {
    let mut known = Known::default();
    known.run(block, variables);
    known
}

impl Known {
    pub fn run(&mut self, block: &mut Block, variables: &[Variable]) {
        for step in &mut block.steps {
            step.action.rewrite(&mut |it| self.applied(it), &|it| {
                it.map(&mut |it| self.applied(it))
            });
            if matches!(step.action, Action::Call { .. }) {
                *self = Self::default();
            }
            for var in step.action.written() {
                self.values.remove(var);
                for user in self.users.remove(var).unwrap_or_default() {
                    self.values.remove(&user);
                }
            }
            if let Action::Assign(var, value) = &step.action {
                self.learn(*var, value, variables[var.0].role);
            }
        }
        for (test, _) in &mut block.exits {
            *test = test.map(&mut |it| self.applied(it));
        }
    }

    fn applied(&self, expr: &Expr) -> Expr {
        let mut is_affected = false;
        expr.vars(&mut |var| is_affected |= self.values.contains_key(&var));
        let image = is_affected.then(|| expr.substitute(&|var| self.values.get(&var).cloned()));
        image
            .filter(|it| it.size() <= LARGE && it.depth() <= 12)
            .unwrap_or_else(|| expr.clone())
    }

    fn learn(&mut self, var: Var, value: &Expr, role: Role) {
        let most = match value.kind() {
            _ if value.constant().is_some() => 1,
            Kind::Ite(_, a, b) if a.constant().is_some() && b.constant().is_some() => SMALL_FLAG,
            _ if role == Role::Temporary => SMALL_TEMPORARY,
            _ => 0,
        };
        if value.size() > most {
            return;
        }
        let mut operands = Vec::new();
        value.vars(&mut |operand| operands.push(operand));
        if !operands.contains(&var) {
            operands
                .into_iter()
                .for_each(|it| self.users.entry(it).or_default().push(var));
            self.values.insert(var, value.clone());
        }
    }
}
