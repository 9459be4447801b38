//! Writes of many bytes at once: `memset`, `memcpy`, and the copy of a struct.
//!
//! ```text
//! memcpy(to, from, n)    to′ = λj. 0 ≤ j < n ? from[j] : to[j]
//! ```

use super::Storage;
use super::access::{Reference, resized};
use super::cells::Cell;
use crate::ir::{
    Contents, Failure, ObjectId, Op, Operator, Origin, Parts, Pointer, RegisterId, Sort, Term,
};
use crate::points_to::{Region, Targets, Use};
use crate::range::{Range, power_of_two};

/// Up to this many cells of an array are written by stores, and more by a `Lambda`.
const MOST_STORES: i128 = 4;

/// A write that is being worked out.
struct Block<'a> {
    to: Parts,
    bytes: Term,
    contents: &'a Contents,
    from: Option<(Parts, Targets)>,
}

impl Storage<'_> {
    pub(super) fn block(&mut self, to: &Pointer, bytes: &Term, contents: &Contents) {
        let bytes_now = self.term(bytes);
        let block = Block {
            to: self.parts(to),
            bytes: self.writer.small(bytes_now),
            contents,
            from: match contents {
                Contents::Copied { from, .. } => Some((self.parts(from), self.targets(from))),
                _ => None,
            },
        };
        let (targets, is_any) = (self.targets(to), Term::number(0).less(&block.bytes));
        self.check_object(&block.to, &targets, true, &is_any);
        if let Some((from, sources)) = &block.from {
            self.check_object(from, sources, false, &is_any);
            // No copy is taken to hand an address to a device.
            if targets.has(ObjectId::NONE)
                && self.analysis.may_hold_address(sources, self.writer.program)
            {
                let is_in_object = is_any.implies(&!&block.to.object.is_zero());
                self.writer
                    .emit(Op::Check(Failure::Unforeseen, is_in_object));
            }
        }
        let regions = self.analysis.regions(to, bytes, self.writer.program);
        let mut assignments = Vec::new();
        for object in targets.objects() {
            let own = Vec::from_iter(regions.iter().filter(|it| it.0 == object).map(|it| &it.1));
            let is_object = match targets.objects().len() {
                1 => true.into(),
                _ => block.to.points_into(object),
            };
            for cells in self.cells_of_object[object.0].clone() {
                assignments.extend(self.write_class(&block, cells, &own, &is_object));
            }
        }
        self.assign_at_once(assignments);
    }

    fn write_class(
        &mut self,
        block: &Block,
        index: usize,
        regions: &[&Region],
        is_object: &Term,
    ) -> Vec<(RegisterId, Term)> {
        let (cells, to) = (&self.cells[index], &block.to);
        let class = &cells.class;
        let is_whole =
            |it: &Use| it.width == class.width && (!it.is_of_bool() || it.range == class.range);
        let is_written = |load: &&Use| is_whole(load) && regions.iter().any(|it| it.overlaps(load));
        let loads = Vec::from_iter(class.loads.iter().filter(is_written).cloned());
        if loads.is_empty() {
            return Vec::new();
        }
        let end = &to.offset + &block.bytes;
        let covers = |offset: &Term| {
            is_object
                .and(&to.offset.at_most(offset))
                .and(&offset.less(&end))
        };
        if class.is_scalar {
            let mut assignments = Vec::new();
            for at in Vec::from_iter(cells.planes.keys().copied()) {
                let offset = Term::number(at);
                let own = loads
                    .iter()
                    .filter(|it| it.offsets.contains(&offset).as_truth() == Some(true));
                let own = Vec::from_iter(own.cloned());
                if !own.is_empty() {
                    let cell = self.new_cell(block, index, regions, &own, &offset, None);
                    assignments.extend(self.cells[index].write(
                        &to.instance,
                        &offset,
                        &covers(&offset),
                        cell,
                    ));
                }
            }
            return assignments;
        }
        if let Some(distances) = few_cells(block, regions, class.start, class.step) {
            let mut arrays: Vec<(RegisterId, Term)> = Vec::new();
            for offset in distances.into_iter().map(|it| to.offset.plus(it)) {
                let cell = self.new_cell(block, index, regions, &loads, &offset, None);
                let stores = self.cells[index].write(&to.instance, &offset, is_object, cell);
                arrays = chained(arrays, stores);
            }
            return arrays;
        }
        let (offset, j) = (
            cells.offset_at_index(&to.instance),
            Term::from(Operator::Index),
        );
        let planes = cells.planes.values().next().cloned();
        let cell = self.new_cell(block, index, regions, &loads, &offset, Some(&j));
        let written = planes.into_iter().flat_map(|it| it.paired(cell.clone()));
        let lambda = |(array, value): (RegisterId, Term)| {
            (
                array,
                covers(&offset)
                    .choose(&value, &Term::from(array).read(&j))
                    .lambda(),
            )
        };
        written.map(lambda).collect()
    }

    /// What the block writes into the cell at this offset. `index` is that of a `Lambda`, if it is in one.
    fn new_cell(
        &mut self,
        block: &Block,
        cells: usize,
        regions: &[&Region],
        loads: &[Use],
        offset: &Term,
        index: Option<&Term>,
    ) -> Cell {
        let (Some((from, targets)), Contents::Copied { is_volatile, .. }) =
            (&block.from, block.contents)
        else {
            return self.uniform_cell(cells, block.contents, index);
        };
        let held = self.cells[cells].class.range;
        let mut uses = Vec::new();
        for region in regions {
            let own = loads.iter().filter(|it| region.overlaps(it));
            uses.extend(own.flat_map(|load| self.analysis.sources(region, load, targets)));
        }
        uses.sort();
        uses.dedup();
        let ranges = uses.iter().filter_map(|(_, load)| load.range);
        let given = ranges.reduce(|left, right| {
            if left == right {
                left
            } else {
                Range {
                    bits: 512,
                    is_signed: true,
                }
            }
        });
        let parts = Parts {
            offset: &(offset - &block.to.offset) + &from.offset,
            ..from.clone()
        };
        let reference = Reference {
            parts: &parts,
            uses: &uses,
            may_be_fixed: targets.has(ObjectId::NONE),
            is_volatile: *is_volatile,
        };
        let outside = &mut |storage: &mut Self, range| storage.any(range, Origin::Volatile, index);
        let mut cell = self.read(&reference, held, outside);
        if let Some((given, held)) = given.zip(held) {
            cell.values[0] = resized(&cell.values[0], given, held);
        }
        cell
    }

    /// A cell of contents that are not copied.
    pub(super) fn uniform_cell(
        &mut self,
        cells: usize,
        contents: &Contents,
        index: Option<&Term>,
    ) -> Cell {
        let class = &self.cells[cells].class;
        let (width, held) = (class.width as u32, class.range);
        let origin = match contents {
            Contents::Arbitrary(origin) | Contents::Stubbed { origin, .. } => origin.clone(),
            _ => Origin::Uninitialised,
        };
        let number = match contents {
            Contents::Repeated(byte) => {
                let repeated = self.term(byte).times((power_of_two(8 * width) - 1) / 255);
                resized(
                    &repeated,
                    Range::unsigned(8 * width),
                    held.unwrap_or(Range::unsigned(8 * width)),
                )
            }
            _ => self.any(
                held.unwrap_or(self.writer.program.address_range()),
                origin.clone(),
                index,
            ),
        };
        Cell {
            values: match held {
                Some(_) => vec![number],
                None => self
                    .writer
                    .program
                    .foreign_pointer(number, &origin)
                    .into_array()
                    .into(),
            },
            has_value: Term::number(u8::from(!matches!(contents, Contents::Undefined))),
        }
    }

    /// Any value of the range, and under a `Lambda` another for each index.
    fn any(&mut self, range: Range, origin: Origin, index: Option<&Term>) -> Term {
        let Some(index) = index else {
            return self.writer.input(range, origin);
        };
        let array = self.writer.temporary(Sort::Array(None));
        self.writer.emit(Op::Input(array, origin));
        Term::from(array).read(index).wrapped(range)
    }
}

/// The distances from the block's start to the cells that it covers, if they are few and always the same.
fn few_cells(block: &Block, regions: &[&Region], start: i128, step: i128) -> Option<Vec<i128>> {
    let bytes = i128::try_from(block.bytes.as_number()?).ok()?;
    let first = (start - regions.first()?.starts().start).rem_euclid(step);
    let is_in_step = |region: &&Region| {
        let starts = region.starts();
        starts.step() % step == 0 && (start - starts.start).rem_euclid(step) == first
    };
    let is_few = bytes - first <= MOST_STORES * step && regions.iter().all(is_in_step);
    is_few.then(|| (first..bytes).step_by(step as usize).collect())
}

/// Each of `later` stores into an old array. It is made to store into what `earlier` made of that.
fn chained(
    earlier: Vec<(RegisterId, Term)>,
    later: Vec<(RegisterId, Term)>,
) -> Vec<(RegisterId, Term)> {
    let mut arrays = earlier.into_iter().map(|(_, array)| array);
    let chain = |(register, store): (RegisterId, Term)| match (arrays.next(), store.operands()) {
        (Some(array), [_, index, value]) => (register, array.store(index, value)),
        _ => (register, store),
    };
    later.into_iter().map(chain).collect()
}
