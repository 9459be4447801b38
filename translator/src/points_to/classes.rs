//! Groups the uses of an object into classes that share no byte. Each class gets storage of its own.

use num_integer::Integer;

use super::memory::{Memory, Use};
use crate::range::Range;

/// Cells of `width` bytes at start + step·i. Every use in the class is of whole cells.
#[derive(Debug)]
pub struct Class {
    pub start: i128,
    /// 0 if there is one cell.
    pub step: i128,
    pub last: i128,
    pub width: i128,
    /// `None` for pointers.
    pub range: Option<Range>,
    /// Whether each use is of one offset, so that each cell can be a scalar.
    pub is_scalar: bool,
    pub loads: Vec<Use>,
    pub stores: Vec<Use>,
}

impl Memory {
    /// Pointers are kept apart from numbers. Where both are loaded, a store writes both.
    pub fn classes(&self, image: Option<&[u8]>) -> Vec<Class> {
        let pointers = self
            .loads
            .iter()
            .filter(|it| self.holds_pointers_at(it, image));
        let numbers = self.loads.iter().filter(|it| it.range.is_some());
        let pointer_stores = self.stores.keys().filter(|it| it.range.is_none());
        let mut classes = group(pointers, pointer_stores);
        classes.extend(group(numbers, self.stores.keys()));
        classes
    }
}

/// The connected components of overlap, by a sweep over the uses in the order of their starts.
fn group<'a>(
    loads: impl Iterator<Item = &'a Use>,
    stores: impl Iterator<Item = &'a Use>,
) -> Vec<Class> {
    let mut uses = Vec::from_iter(
        loads
            .map(|it| (it, true))
            .chain(stores.map(|it| (it, false))),
    );
    uses.sort();
    let mut parents = Vec::from_iter(0..uses.len());
    let mut open: Vec<usize> = Vec::new();
    for (index, (own, _)) in uses.iter().enumerate() {
        open.retain(|it| uses[*it].0.offsets.last() + uses[*it].0.width > own.offsets.start);
        for &other in &open {
            let (first, second) = (root(&mut parents, other), root(&mut parents, index));
            if first != second && own.overlaps(uses[other].0) {
                parents[second] = first;
            }
        }
        open.push(index);
    }
    let mut members = vec![(Vec::new(), Vec::new()); uses.len()];
    for (index, (own, is_load)) in uses.into_iter().enumerate() {
        let (loads, stores) = &mut members[root(&mut parents, index)];
        if is_load { loads } else { stores }.push(own.clone());
    }
    let classes = members
        .into_iter()
        .filter_map(|(loads, stores)| Class::of(loads, stores));
    classes.collect()
}

/// Union-find, with path halving.
fn root(parents: &mut [usize], mut member: usize) -> usize {
    while parents[member] != member {
        parents[member] = parents[parents[member]];
        member = parents[member];
    }
    member
}

impl Class {
    /// `None` without a load: what is never read needs no storage.
    fn of(loads: Vec<Use>, stores: Vec<Use>) -> Option<Self> {
        let first = loads.first()?;
        let all = || loads.iter().chain(&stores);
        let start = all().map(|it| it.offsets.start).min()?;
        let steps = all().map(|it| it.offsets.step().gcd(&(it.offsets.start - start)));
        let mut step = steps.fold(0, |common, it| it.gcd(&common));
        let mut width = first.width;
        let is_uniform = all().all(|it| it.width == width) && (step == 0 || step >= width);
        if !is_uniform && first.range.is_some() {
            width = all().fold(step, |common, it| it.width.gcd(&common));
            step = width;
        }
        let is_of_one_type = is_uniform && loads.iter().all(|it| it.range == first.range);
        let bytes = Range::unsigned(8 * width as u32);
        Some(Self {
            start,
            step,
            last: all().map(|it| it.offsets.last() + it.width - width).max()?,
            width,
            range: first
                .range
                .map(|range| if is_of_one_type { range } else { bytes }),
            is_scalar: all().all(|it| it.offsets.is_single()),
            loads,
            stores,
        })
    }
}
