//! The registers that hold one class of an object's uses.
//!
//! The cell at start + step·i is element i of an array, or a scalar of its own. An object with many
//! instances has only arrays: indexed by the instance, or by instance·2⁶⁴ + i.

use std::collections::BTreeMap;

use super::{Storage, names};
use crate::ir::{ObjectId, Operator, Part, RegisterId, Term};
use crate::points_to::Class;
use crate::range::{Range, power_of_two};

pub struct Cells {
    pub object: ObjectId,
    pub class: Class,
    pub has_instances: bool,
    /// By offset. A class that is not scalar has one entry, at its start.
    pub planes: BTreeMap<i128, Planes>,
}

/// What is kept for each cell.
#[derive(Clone)]
pub struct Planes {
    /// A number, or the parts of a pointer.
    pub values: Vec<RegisterId>,
    /// 1 if it has a value, where that is in doubt.
    pub has_value: Option<RegisterId>,
}

/// What one cell holds, or is to hold.
#[derive(Clone)]
pub struct Cell {
    pub values: Vec<Term>,
    pub has_value: Term,
}

impl Cell {
    pub fn of(values: impl Into<Vec<Term>>) -> Self {
        Self {
            values: values.into(),
            has_value: Term::number(1),
        }
    }

    /// The first whose condition holds. The last needs none.
    pub fn first_of(cases: &[(Term, Self)], length: usize) -> Self {
        let plane = |pick: &dyn Fn(&Self) -> Term| {
            super::first_of(
                cases
                    .iter()
                    .map(|(holds, cell)| (holds.clone(), pick(cell)))
                    .collect(),
            )
        };
        Self {
            values: (0..length)
                .map(|at| plane(&|cell| cell.values[at].clone()))
                .collect(),
            has_value: if cases.is_empty() {
                Term::number(1)
            } else {
                plane(&|cell| cell.has_value.clone())
            },
        }
    }
}

impl Planes {
    pub fn paired(&self, cell: Cell) -> impl Iterator<Item = (RegisterId, Term)> + use<> {
        let values = self.values.clone().into_iter().zip(cell.values);
        values.chain(self.has_value.map(|register| (register, cell.has_value)))
    }
}

impl Cells {
    /// The registers of the cell at this offset, and its index if they are arrays.
    fn place(&self, instance: &Term, offset: &Term) -> Option<(&Planes, Option<Term>)> {
        if self.class.is_scalar {
            let planes = self
                .planes
                .get(&i128::try_from(offset.as_number()?).ok()?)?;
            return Some((planes, self.has_instances.then(|| instance.clone())));
        }
        let index = offset
            .plus(-self.class.start)
            .quotient(&Term::number(self.class.step));
        Some((
            self.planes.values().next()?,
            Some(&self.first_index(instance) + &index),
        ))
    }

    fn first_index(&self, instance: &Term) -> Term {
        instance.times(if self.has_instances {
            power_of_two(64)
        } else {
            0.into()
        })
    }

    /// The offset of the cell at the index of a `Lambda`, in a class that is not scalar.
    pub fn offset_at_index(&self, instance: &Term) -> Term {
        let index = &Term::from(Operator::Index) - &self.first_index(instance);
        index.times(self.class.step).plus(self.class.start)
    }

    /// In a scalar class, the offset is a constant.
    pub fn read(&self, instance: &Term, offset: &Term) -> Cell {
        let Some((planes, index)) = self.place(instance, offset) else {
            return Cell::of(vec![Term::number(0); Part::ALL.len()]);
        };
        let read = |register: &RegisterId| match &index {
            Some(index) => Term::from(*register).read(index),
            None => (*register).into(),
        };
        Cell {
            values: planes.values.iter().map(read).collect(),
            has_value: planes.has_value.as_ref().map_or(Term::number(1), read),
        }
    }

    /// The assignments that write a cell if the condition holds.
    pub fn write(
        &self,
        instance: &Term,
        offset: &Term,
        condition: &Term,
        cell: Cell,
    ) -> Vec<(RegisterId, Term)> {
        let Some((planes, index)) = self.place(instance, offset) else {
            return Vec::new();
        };
        let written = |(register, value): (RegisterId, Term)| {
            let old = Term::from(register);
            match &index {
                Some(index) => (
                    register,
                    old.store(index, &condition.choose(&value, &old.read(index))),
                ),
                None => (register, condition.choose(&value, &old)),
            }
        };
        planes.paired(cell).map(written).collect()
    }
}

impl Storage<'_> {
    pub(super) fn declare_cells(&mut self) {
        for object in (0..self.lives.len()).map(ObjectId) {
            let mut own = Vec::new();
            for class in self.analysis.classes(object, self.writer.program) {
                let index = self.cells.len();
                own.push(index);
                for load in &class.loads {
                    self.cells_of_load.insert((object, load.clone()), index);
                }
                for store in &class.stores {
                    self.cells_of_store
                        .entry((object, store.clone()))
                        .or_default()
                        .push(index);
                }
                let cells = self.declare(object, class);
                self.cells.push(cells);
            }
            self.cells_of_object.push(own);
        }
    }

    fn declare(&mut self, object: ObjectId, class: Class) -> Cells {
        let mut offsets = vec![class.start];
        if class.is_scalar {
            let spans = class
                .loads
                .iter()
                .map(|it| it.offsets.start..it.offsets.start + it.width);
            offsets = spans
                .flat_map(|it| it.step_by(class.width as usize))
                .collect();
        }
        let life = &self.lives[object.0];
        let (has_instances, may_lack_values) = (life.has_instances, life.may_lack_values);
        let is_array = has_instances || !class.is_scalar;
        let mut planes = BTreeMap::new();
        for offset in offsets {
            planes.entry(offset).or_insert_with(|| {
                let name = names::of_cell(
                    &self.writer.program.objects[object.0],
                    &class,
                    offset,
                    self.types,
                );
                let has_length = is_array
                    && !has_instances
                    && self.writer.program.objects[object.0].size.is_some();
                let length = has_length.then(|| 1 + (class.last - class.start) / class.step.max(1));
                let mut plane = |name, range| {
                    let register = self.global(name, object, is_array, range);
                    self.writer
                        .program
                        .lengths
                        .extend(length.map(|it| (register, it)));
                    register
                };
                Planes {
                    values: match class.range {
                        Some(_) => vec![plane(name.clone(), class.range)],
                        None => Part::ALL
                            .map(|part| plane(names::of_part(&name, part), None))
                            .into(),
                    },
                    has_value: may_lack_values
                        .then(|| plane(format!("{name} (has a value)").into(), Some(Range::FLAG))),
                }
            });
        }
        Cells {
            object,
            class,
            has_instances,
            planes,
        }
    }
}
