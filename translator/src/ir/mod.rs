//! The program between C and NTS: a control-flow graph over integers and arrays of integers.

mod cond;
mod expr;
mod range;

use std::rc::Rc;

use num_bigint::BigInt;

pub use self::cond::{Cond, Relation};
pub use self::expr::{Expr, Kind, Op, SHIFT_COUNTS};
pub use self::range::Range;
use crate::Check;
use crate::error::{Pos, Refusal};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

#[derive(Clone, Debug)]
pub struct Variable {
    /// As C writes it, with `[]` for each index of an array.
    pub name: String,
    /// The function whose local it is.
    pub function: Option<Rc<str>>,
    pub role: Role,
    /// No value outside it is ever assigned.
    pub range: Range,
    /// An array's lengths, outermost first, with 0 for a variable one. Its cells are numbered
    /// row by row. A scalar has none.
    pub lengths: Vec<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// A variable of the program, or a part of one.
    Named,
    /// 1 if the variable of this name has been given a value, else 0.
    Initialised,
    Temporary,
    /// Stands for a repeated part of the next test or assignment.
    Part,
}

impl Variable {
    pub fn temporary(name: &str, range: Range) -> Self {
        Self {
            name: name.into(),
            function: None,
            role: Role::Temporary,
            range,
            lengths: Vec::new(),
        }
    }

    /// How many cells it has, unless that varies.
    pub fn cells(&self) -> Option<u64> {
        Some(self.lengths.iter().product()).filter(|&count| count > 0)
    }

    /// The name of one cell. With a variable length, only its number is known.
    pub fn cell_name(&self, cell: u64) -> String {
        let Some(mut stride) = self.cells() else {
            return format!("{}[{cell}]", self.name.replace("[]", ""));
        };
        let mut name = self.name.clone();
        for length in &self.lengths {
            stride /= length;
            name = name.replacen("[]", &format!("[{}]", cell / stride % length), 1);
        }
        name
    }
}

/// Where inputs come from: a site in the source, and a cell if it declares an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Source {
    pub site: usize,
    pub cell: u64,
}

/// All checks of one kind on one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Property {
    pub file: usize,
    pub line: u32,
    pub check: Check,
}

impl Property {
    pub fn name(self, path: &str) -> String {
        format!("{path}:{} {}", self.line, self.check.word())
    }
}

/// A point before or behind the wait or assumption with this number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Landmark {
    Behind(usize),
    Before(usize),
}

impl Landmark {
    pub fn number(self) -> usize {
        let (Self::Behind(number) | Self::Before(number)) = self;
        number
    }
}

#[derive(Clone, Debug)]
pub enum Action {
    /// A statement starts.
    Mark,
    /// The model has a state here.
    Landmark(Landmark),
    Assign(Var, Expr),
    /// Any value in the range. Without a source, it is a guess at a cell of a long array.
    Input(Var, Range, Option<Source>),
    /// The run ends unless the condition holds.
    Assume(Cond),
    /// The run fails unless the condition holds.
    Check(Cond, Property),
    Load {
        into: Var,
        array: Var,
        index: Expr,
    },
    Store {
        array: Var,
        index: Expr,
        value: Expr,
    },
    /// Gives every cell this value.
    Fill(Var, BigInt),
    /// Gives every cell an input of this site.
    Scramble(Var, usize),
    Call {
        system: usize,
        arguments: Vec<Expr>,
        results: Vec<Var>,
    },
    /// The program is refused if a run may come here.
    Refuse(Rc<Refusal>),
}

impl Action {
    /// The variables and arrays that it writes, apart from those that a callee writes.
    pub fn written(&self) -> &[Var] {
        match self {
            Self::Assign(var, _)
            | Self::Input(var, ..)
            | Self::Load { into: var, .. }
            | Self::Store { array: var, .. }
            | Self::Fill(var, _)
            | Self::Scramble(var, _) => std::slice::from_ref(var),
            Self::Call { results, .. } => results,
            _ => &[],
        }
    }

    pub fn ends_run(&self) -> bool {
        matches!(
            self,
            Self::Refuse(_)
                | Self::Assume(Cond::Constant(false))
                | Self::Check(Cond::Constant(false), _)
        )
    }

    pub fn refusal(&self) -> Option<&Refusal> {
        match self {
            Self::Refuse(refusal) => Some(refusal),
            _ => None,
        }
    }

    pub fn reads(&self, visit: &mut dyn FnMut(Var)) {
        match self {
            Self::Assign(_, value) => value.vars(visit),
            Self::Assume(test) | Self::Check(test, _) => test.vars(visit),
            Self::Load { array, index, .. } => {
                visit(*array);
                index.vars(visit);
            }
            Self::Store { index, value, .. } => {
                index.vars(visit);
                value.vars(visit);
            }
            Self::Call { arguments, .. } => arguments.iter().for_each(|it| it.vars(visit)),
            _ => {}
        }
    }

    /// Replaces each expression and condition by its image.
    pub fn rewrite(&mut self, expr: &mut dyn FnMut(&Expr) -> Expr, cond: &dyn Fn(&Cond) -> Cond) {
        match self {
            Self::Assign(_, value) | Self::Load { index: value, .. } => *value = expr(value),
            Self::Assume(test) | Self::Check(test, _) => *test = cond(test),
            Self::Store { index, value, .. } => (*index, *value) = (expr(index), expr(value)),
            Self::Call { arguments, .. } => arguments.iter_mut().for_each(|it| *it = expr(it)),
            _ => {}
        }
    }
}

#[derive(Clone, Debug)]
pub struct Step {
    pub pos: Pos,
    pub action: Action,
}

/// Steps, then the one exit whose condition holds. Without such an exit the run ends.
#[derive(Clone, Debug, Default)]
pub struct Block {
    pub steps: Vec<Step>,
    pub exits: Vec<(Cond, usize)>,
    /// Where it starts in the source.
    pub pos: Pos,
}

/// The entry function or a recursive one, with all others inlined.
///
/// Its blocks are in the order of the source, so a loop is an exit that leads backwards.
/// It starts in the first block, and returns in the last, which is empty.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub name: String,
    pub blocks: Vec<Block>,
    pub parameters: Vec<Var>,
    pub results: Vec<Var>,
}

impl System {
    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.blocks.iter().flat_map(|block| &block.steps)
    }

    /// For each block, the blocks with an exit to it, once for each such exit.
    pub fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.blocks.len()];
        for (source, block) in self.blocks.iter().enumerate() {
            for (_, target) in &block.exits {
                predecessors[*target].push(source);
            }
        }
        predecessors
    }

    /// The assertion that surely fails soon after this block starts.
    pub fn doom(&self, mut block: usize) -> Option<(Pos, Property)> {
        const SOON: usize = 8;
        for _ in 0..SOON {
            for step in &self.blocks[block].steps {
                match step.action {
                    Action::Check(Cond::Constant(false), property) => {
                        return (property.check == Check::Assert).then_some((step.pos, property));
                    }
                    Action::Assume(_) | Action::Call { .. } => return None,
                    _ => {}
                }
            }
            match self.blocks[block].exits[..] {
                [(Cond::Constant(true), next)] => block = next,
                _ => return None,
            }
        }
        None
    }
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub variables: Vec<Variable>,
    /// The entry comes first.
    pub systems: Vec<System>,
}

impl Program {
    pub fn add(&mut self, variable: Variable) -> Var {
        self.variables.push(variable);
        Var(self.variables.len() - 1)
    }

    pub fn steps(&self) -> impl Iterator<Item = &Step> {
        self.systems.iter().flat_map(System::steps)
    }

    /// For each variable, whether several systems use it. Each call has its own copy of the others.
    pub fn shared(&self) -> Vec<bool> {
        let mut owners = vec![None; self.variables.len()];
        let mut shared = vec![false; self.variables.len()];
        for (index, system) in self.systems.iter().enumerate() {
            let mut visit =
                |var: Var| shared[var.0] |= *owners[var.0].get_or_insert(index) != index;
            for step in system.steps() {
                step.action.reads(&mut visit);
                step.action.written().iter().copied().for_each(&mut visit);
            }
            for (test, _) in system.blocks.iter().flat_map(|block| &block.exits) {
                test.vars(&mut visit);
            }
        }
        shared
    }
}
