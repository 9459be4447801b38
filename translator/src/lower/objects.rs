//! Objects, and the variables that hold them.
//!
//! An object has one *column* for each scalar member. All elements of an array share their
//! columns: `s[i].a[j]` is a cell of the array `s[].a[]`.

use std::collections::BTreeSet;

use lang_c::span::Span;
use num_traits::ToPrimitive;

use super::memory::{Case, Cell, Place};
use super::pointers;
use super::{Extent, Lowerer};
use crate::error::{Pos, Result};
use crate::ir::{Cond, Expr, Range, Role, Var, Variable};
use crate::limits;
use crate::types::{Shape, Type};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lifetime {
    Static,
    /// A string literal, which is static and must not be written.
    Literal,
    Automatic,
    /// The result of an expression.
    Temporary,
}

/// Who could write to a `volatile` object, besides the run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exposure {
    /// It is a local, and no variable holds its address.
    Private,
    Handlers,
    /// It is defined elsewhere, lies in a section of its own, or has been given to a stub.
    Devices,
}

/// The instance, unless it is static, and the declaration.
pub type ObjectKey = (Option<usize>, Extent);
/// The system, the declaration, the name and the role. Two instances of one function in one system
/// never run at the same time, so they share their variables.
pub type VariableKey = (usize, Extent, String, Role, Range, Vec<u64>);

pub struct Object {
    pub name: String,
    pub ty: Type,
    pub lifetime: Lifetime,
    pub columns: Vec<Column>,
    pub span: Span,
    pub instance: usize,
    pub system: usize,
    /// How many scopes were open at its declaration, and where the innermost starts.
    pub level: usize,
    pub block: usize,
    pub is_alive: bool,
    pub exposure: Exposure,
    /// The last pass that has relied on that.
    pub exposure_used_in: usize,
    /// It is a string that holds the time of the build.
    pub is_unknown: bool,
    /// The last pass that has given it its static value.
    pub initialised_in: usize,
    /// The columns that may still point to it when its lifetime has ended.
    pub holders: BTreeSet<(usize, usize)>,
}

impl Object {
    pub fn is_static(&self) -> bool {
        matches!(self.lifetime, Lifetime::Static | Lifetime::Literal)
    }
}

pub struct Column {
    pub leaf: Leaf,
    /// One for an integer, the three parts of a pointer, or none.
    pub vars: Vec<Var>,
    /// Says which cells have a value. Only a column that may lack one has it.
    pub flag: Option<Var>,
    /// What a pointer in it may point to.
    pub referents: BTreeSet<usize>,
    /// A pointer in it may point to another element than the very first.
    pub moves: bool,
    /// A stub may overwrite the pointers in it.
    pub is_lost: bool,
    /// The last pass that has relied on the facts above.
    pub used_in: usize,
    /// The last pass that has written to it without setting a flag.
    pub written_in: usize,
}

/// A scalar member of a type.
#[derive(Clone)]
pub struct Leaf {
    /// As in `.a[].b`.
    pub path: String,
    pub ty: Type,
    /// Of the arrays around it. A variable length is 0.
    pub lengths: Vec<u64>,
}

impl Lowerer<'_> {
    /// Appends the leaves of the part `at`, whose `ty` is not yet taken apart.
    pub(super) fn leaves(&self, at: Leaf, pos: Pos, found: &mut Vec<Leaf>) -> Result<()> {
        match &at.ty.shape {
            Shape::Array(element, Some(length)) => {
                let length = length
                    .constant()
                    .map_or(0, |it| it.to_u64().unwrap_or(u64::MAX));
                let lengths = [&at.lengths[..], &[length]].concat();
                let cells = lengths
                    .iter()
                    .fold(1, |all: u64, &it| all.saturating_mul(it.max(1)));
                limits::check(limits::CELLS, cells, pos)?;
                if lengths.iter().filter(|&&it| it == 0).count() > pointers::VARIABLE_LENGTHS {
                    return pos.refuse("too many lengths of this array vary: make some constant");
                }
                let ty = Type::clone(element).within(&at.ty);
                self.leaves(
                    Leaf {
                        path: at.path + "[]",
                        ty,
                        lengths,
                    },
                    pos,
                    found,
                )
            }
            Shape::Record(index) if !self.record(*index, pos)?.fields.is_empty() => {
                for field in &self.record(*index, pos)?.fields {
                    let step = field.name.as_ref().map(|name| format!(".{name}"));
                    let leaf = Leaf {
                        path: at.path.clone() + &step.unwrap_or_default(),
                        ty: field.ty.clone().within(&at.ty),
                        lengths: at.lengths.clone(),
                    };
                    self.leaves(leaf, pos, found)?;
                }
                Ok(())
            }
            _ => {
                found.push(at);
                Ok(())
            }
        }
    }

    /// The object that is declared at this span. It is made in the first pass that meets it.
    pub(super) fn object(
        &mut self,
        name: &str,
        span: Span,
        ty: &Type,
        lifetime: Lifetime,
    ) -> Result<usize> {
        let is_static = matches!(lifetime, Lifetime::Static | Lifetime::Literal);
        let key = (
            (!is_static).then_some(self.frame.instance),
            (span.start, span.end),
        );
        if let Some(&known) = self.known.object_numbers.0.get(&key) {
            self.known.objects[known].is_alive = true;
            return Ok(known);
        }
        let (mut leaves, pos) = (Vec::new(), self.pos(span));
        self.leaves(Leaf::of(ty), pos, &mut leaves)?;
        self.work += leaves.len();
        let system = if is_static { 0 } else { self.frame.system };
        let role = if lifetime == Lifetime::Temporary {
            Role::Temporary
        } else {
            Role::Named
        };
        let mut columns = Vec::new();
        for leaf in leaves {
            let parts = match leaf.ty.shape {
                Shape::Int(int) => vec![("", int.range())],
                Shape::Pointer(_) => pointers::parts().into(),
                _ => Vec::new(),
            };
            let vars = parts.into_iter().map(|(part, range)| {
                let variable = Variable {
                    name: format!("{name}{}{part}", leaf.path),
                    function: self.frame.function.map(Into::into),
                    role,
                    range,
                    lengths: leaf.lengths.clone(),
                };
                self.variable(system, span, variable)
            });
            columns.push(Column {
                vars: vars.collect(),
                leaf,
                flag: None,
                referents: BTreeSet::new(),
                moves: false,
                is_lost: false,
                used_in: 0,
                written_in: 0,
            });
        }
        let block = self.scope().start;
        self.known.objects.push(Object {
            name: name.into(),
            ty: ty.clone(),
            lifetime,
            columns,
            span,
            instance: self.frame.instance,
            system,
            level: if is_static { 0 } else { self.frame.level() },
            block,
            is_alive: true,
            exposure: if is_static {
                Exposure::Handlers
            } else {
                Exposure::Private
            },
            exposure_used_in: 0,
            is_unknown: false,
            initialised_in: usize::MAX,
            holders: BTreeSet::new(),
        });
        Ok(self.known.object_numbers.of(key))
    }

    fn variable(&mut self, system: usize, span: Span, it: Variable) -> Var {
        let extent = (span.start, span.end);
        let key = (
            system,
            extent,
            it.name.clone(),
            it.role,
            it.range.clone(),
            it.lengths.clone(),
        );
        *(self.known.variables.entry(key)).or_insert_with(|| self.program.add(it))
    }

    /// The leaves that the place covers, as each object that it may lie in declares them.
    pub(super) fn declared_leaves(&self, place: &Place, pos: Pos) -> Result<Vec<&Leaf>> {
        let count = self.columns(&place.ty, pos)?.0;
        let columns = place.cells().flat_map(|(_, cell)| {
            let all = &self.known.objects[cell.object].columns;
            all.iter().skip(cell.column).take(count)
        });
        Ok(columns.map(|column| &column.leaf).collect())
    }

    pub(super) fn place_of(&self, object: usize) -> Place {
        let cell = Some(Cell {
            object,
            column: 0,
            index: Expr::number(0),
        });
        Place {
            ty: self.known.objects[object].ty.clone(),
            cases: vec![Case {
                when: Cond::TRUE,
                cell,
            }],
        }
    }

    /// The column's flag, which it gets now if it has had none.
    pub(super) fn flag(&mut self, object: usize, column: usize) -> Var {
        let owner = &self.known.objects[object];
        let own = &owner.columns[column];
        if let Some(flag) = own.flag {
            return flag;
        }
        self.again |= [own.used_in, own.written_in].contains(&self.pass);
        let variable = Variable {
            name: format!("{}{}", owner.name, own.leaf.path),
            role: Role::Initialised,
            range: Range::new(0, 1),
            ..self.program.variables[own.vars[0].0].clone()
        };
        let flag = self.variable(owner.system, owner.span, variable);
        self.known.objects[object].columns[column].flag = Some(flag);
        flag
    }
}

impl Leaf {
    pub fn of(ty: &Type) -> Self {
        Self {
            path: String::new(),
            ty: ty.clone(),
            lengths: Vec::new(),
        }
    }
}
