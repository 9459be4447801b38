//! What the registers of objects hold at the start of a run.

use std::collections::HashMap;
use std::mem;

use num_bigint::{BigInt, Sign};

use super::Storage;
use super::cells::Cell;
use crate::error::Result;
use crate::ir::{
    Contents, Image, ObjectId, ObjectKind, Operator, Origin, Pointer, RegisterId, Sort, Term,
};
use crate::range::power_of_two;

impl Storage<'_> {
    pub(super) fn initialise(&mut self) -> Result<()> {
        self.writer.pos = self.writer.program.procedures[0].pos;
        let zero = Term::number(0);
        for object in (0..self.lives.len()).map(ObjectId) {
            match self.writer.program.objects[object.0].kind.clone() {
                ObjectKind::Static(image) | ObjectKind::Text(image) => {
                    self.load_image(object, &image)
                }
                ObjectKind::External | ObjectKind::Uninitialised => {
                    self.renew_cells(object, &zero, &Contents::Arbitrary(Origin::Uninitialised))
                }
                // A block that may never be allocated has cells in range all the same.
                ObjectKind::Heap => self.clear_cells(object),
                _ if self.lives[object.0].has_instances => self.clear_cells(object),
                _ => {}
            }
        }
        for state in Vec::from_iter(self.lives.iter().filter_map(|it| it.state)) {
            [state.size, state.is_live, state.instances]
                .into_iter()
                .for_each(|it| self.clear(it));
        }
        // The images may hold addresses, and only now is it known which are needed.
        let contents = mem::take(&mut self.writer.code);
        self.place_objects()?;
        self.writer.code.extend(contents);
        let start = &mut self.writer.program.procedures[0].code;
        start.splice(0..0, mem::take(&mut self.writer.code));
        Ok(())
    }

    fn clear(&mut self, register: RegisterId) {
        match self.writer.program.registers[register.0].sort {
            Sort::Array(_) => self.writer.set(register, Term::number(0).lambda()),
            _ => self.writer.set(register, Term::number(0)),
        }
    }

    fn clear_cells(&mut self, object: ObjectId) {
        let own = self.cells_of_object[object.0]
            .iter()
            .flat_map(|it| self.cells[*it].planes.values());
        let registers = own.flat_map(|it| it.values.iter().copied().chain(it.has_value));
        Vec::from_iter(registers)
            .into_iter()
            .for_each(|it| self.clear(it));
    }

    fn load_image(&mut self, object: ObjectId, image: &Image) {
        let pointers =
            HashMap::from_iter(image.pointers.iter().map(|(at, it)| (i128::from(*at), it)));
        for index in self.cells_of_object[object.0].clone() {
            for (start, planes) in self.cells[index].planes.clone() {
                let class = &self.cells[index].class;
                if class.is_scalar {
                    let cell = self.initial_cell(index, start, image, &pointers);
                    self.assign_at_once(planes.paired(cell).collect());
                    continue;
                }
                let offsets = (start..=class.last.min(image.bytes.len() as i128))
                    .step_by(class.step as usize);
                let cells = Vec::from_iter(
                    offsets.map(|at| self.initial_cell(index, at, image, &pointers)),
                );
                for (plane, array) in planes.values.iter().enumerate() {
                    let table = self.table(cells.iter().map(|it| &it.values[plane]));
                    self.writer.set(*array, table);
                }
            }
        }
    }

    /// An array of these values. Those that are no constants are stored into a table of the others.
    fn table<'t>(&mut self, values: impl Iterator<Item = &'t Term> + Clone) -> Term {
        let mut numbers = Vec::from_iter(
            values
                .clone()
                .map(|it| it.as_number().cloned().unwrap_or_default()),
        );
        while numbers.pop_if(|it| it.bits() == 0).is_some() {}
        let tables = &mut self.writer.program.tables;
        let mut array = Term::number(0).lambda();
        if !numbers.is_empty() {
            array = Operator::Table(tables.len()).into();
            tables.push(numbers);
        }
        for (index, value) in values
            .enumerate()
            .filter(|(_, it)| it.as_number().is_none())
        {
            array = array.store(&Term::number(index), value);
        }
        array
    }

    fn initial_cell(
        &mut self,
        cells: usize,
        offset: i128,
        image: &Image,
        pointers: &HashMap<i128, &Pointer>,
    ) -> Cell {
        let (width, range) = (self.cells[cells].class.width, self.cells[cells].class.range);
        let Some(range) = range else {
            let pointer = pointers
                .get(&offset)
                .map_or(Pointer::null(), |it| (*it).clone());
            return Cell::of(self.parts(&pointer).into_array());
        };
        let bytes = image
            .bytes
            .iter()
            .skip(offset as usize)
            .take(width as usize);
        let mut value = Term::number(BigInt::from_bytes_le(
            Sign::Plus,
            &Vec::from_iter(bytes.copied()),
        ));
        let first = offset - i128::from(self.writer.program.pointer_bytes) + 1;
        for (at, pointer) in
            (first..offset + width).filter_map(|at| Some((at, *pointers.get(&at)?)))
        {
            let (parts, targets) = (self.parts(pointer), self.targets(pointer));
            let address = self.address(&parts, &targets);
            let weight = power_of_two(8 * (at - offset).unsigned_abs() as u32);
            value = &value
                + &if at < offset {
                    address.quotient(&Term::number(weight))
                } else {
                    address.times(weight)
                };
        }
        Cell::of([value.wrapped(range)])
    }
}
