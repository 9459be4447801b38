//! A persistent map from indices: a binary trie, whose versions share what they have in common.
//!
//! Work on two versions skips the subtrees that they share, and so costs their difference.

use std::rc::Rc;

use flatcert_formats::graph::{Formula, Graph};
use rustc_hash::FxHashMap;

pub enum Branch<T> {
    Leaf(T),
    /// The keys whose next bit is 0, and those whose next bit is 1.
    Fork([Map<T>; 2]),
}

/// All maps that meet have the same height: the number of bits in a key.
pub struct Map<T>(pub Option<Rc<Branch<T>>>);

impl<T> Clone for Map<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Default for Map<T> {
    fn default() -> Self {
        Self(None)
    }
}

/// The formulas of branches, by their addresses. So it must not outlive its maps.
pub type Conjunctions<T> = FxHashMap<*const Branch<T>, Formula>;

/// An index, with the height of the maps.
#[derive(Clone, Copy)]
pub struct Key {
    pub index: usize,
    pub height: u32,
}

/// What a merge makes of a key that only one map has.
#[derive(Clone, Copy, PartialEq)]
pub enum Lonely {
    Keep,
    Drop,
}

impl<T: PartialEq> Map<T> {
    /// Whether the two are one and the same, and not just equal.
    pub fn is(&self, other: &Self) -> bool {
        self.0.as_ref().map(Rc::as_ptr) == other.0.as_ref().map(Rc::as_ptr)
    }

    fn child(&self, side: usize) -> Self {
        match self.0.as_deref() {
            Some(Branch::Fork(children)) => children[side].clone(),
            _ => Self(None),
        }
    }

    /// A fork, which is one of the `known` ones if that has these very children.
    fn fork(children: [Self; 2], known: &[&Self]) -> Self {
        let has_them = |map: &&&Self| match map.0.as_deref() {
            Some(Branch::Fork(own)) => own[0].is(&children[0]) && own[1].is(&children[1]),
            _ => false,
        };
        match known.iter().find(has_them) {
            Some(map) => (*map).clone(),
            None if children.iter().all(|it| it.0.is_none()) => Self(None),
            None => Self(Some(Rc::new(Branch::Fork(children)))),
        }
    }

    fn leaf(value: Option<T>, known: &[&Self]) -> Self {
        let has_it = |map: &&&Self| matches!(map.0.as_deref(), Some(Branch::Leaf(own)) if Some(own) == value.as_ref());
        match known.iter().find(has_it) {
            Some(map) => (*map).clone(),
            None => Self(value.map(|it| Rc::new(Branch::Leaf(it)))),
        }
    }

    pub fn get(&self, Key { index, mut height }: Key) -> Option<&T> {
        let mut branch = self.0.as_deref()?;
        loop {
            match branch {
                Branch::Leaf(value) => return Some(value),
                Branch::Fork(children) => {
                    height -= 1;
                    branch = children[index >> height & 1].0.as_deref()?;
                }
            }
        }
    }

    pub fn with(&self, key: Key, value: Option<T>) -> Self {
        if self.get(key) == value.as_ref() {
            return self.clone();
        }
        self.replaced(key, value)
    }

    fn replaced(&self, Key { index, height }: Key, value: Option<T>) -> Self {
        let Some(height) = height.checked_sub(1) else {
            return Self::leaf(value, &[]);
        };
        let (mut children, side) = ([self.child(0), self.child(1)], index >> height & 1);
        children[side] = children[side].replaced(Key { index, height }, value);
        Self::fork(children, &[])
    }

    /// `combine` is given each index at which both have values that may differ. Where the result
    /// equals this map it is this map, and otherwise it shares what it can with the other.
    pub fn merged(
        &self,
        other: &Self,
        lonely: Lonely,
        combine: &mut impl FnMut(usize, &T, &T) -> Option<T>,
    ) -> Self {
        self.merged_at(other, 0, lonely, combine)
    }

    fn merged_at(
        &self,
        other: &Self,
        prefix: usize,
        lonely: Lonely,
        combine: &mut impl FnMut(usize, &T, &T) -> Option<T>,
    ) -> Self {
        match (self.0.as_deref(), other.0.as_deref()) {
            _ if self.is(other) => self.clone(),
            (Some(Branch::Leaf(one)), Some(Branch::Leaf(another))) => {
                Self::leaf(combine(prefix, one, another), &[self, other])
            }
            (Some(Branch::Fork(one)), Some(Branch::Fork(another))) => {
                let child = |side: usize| {
                    one[side].merged_at(&another[side], 2 * prefix + side, lonely, combine)
                };
                Self::fork([0, 1].map(child), &[self, other])
            }
            _ if lonely == Lonely::Drop => Self(None),
            (None, _) => other.clone(),
            _ => self.clone(),
        }
    }

    /// Each index with its value, in order.
    pub fn for_each(&self, visit: &mut impl FnMut(usize, &T)) {
        self.for_each_at(0, visit);
    }

    fn for_each_at(&self, prefix: usize, visit: &mut impl FnMut(usize, &T)) {
        match self.0.as_deref() {
            None => {}
            Some(Branch::Leaf(value)) => visit(prefix, value),
            Some(Branch::Fork(children)) => {
                children[0].for_each_at(2 * prefix, visit);
                children[1].for_each_at(2 * prefix + 1, visit);
            }
        }
    }

    /// Each fork becomes an `and`, so what maps share, formulas share.
    pub fn conjunction(
        &self,
        graph: &mut Graph,
        known: &mut Conjunctions<T>,
        leaf: &mut impl FnMut(&mut Graph, usize, &T) -> Formula,
    ) -> Formula {
        self.conjunction_at(0, graph, known, leaf)
    }

    fn conjunction_at(
        &self,
        prefix: usize,
        graph: &mut Graph,
        known: &mut Conjunctions<T>,
        leaf: &mut impl FnMut(&mut Graph, usize, &T) -> Formula,
    ) -> Formula {
        let Some(branch) = &self.0 else {
            return Formula::TRUE;
        };
        if let Some(known) = known.get(&Rc::as_ptr(branch)) {
            return *known;
        }
        let formula = match &**branch {
            Branch::Leaf(value) => leaf(graph, prefix, value),
            Branch::Fork(children) => {
                let child = |side: usize| {
                    children[side].conjunction_at(2 * prefix + side, graph, known, leaf)
                };
                let children = [0, 1].map(child);
                graph.and(children)
            }
        };
        known.insert(Rc::as_ptr(branch), formula);
        formula
    }

    /// Whether the two have the same keys and values.
    pub fn equals(&self, other: &Self) -> bool {
        self.is(other)
            || match (self.0.as_deref(), other.0.as_deref()) {
                (Some(Branch::Leaf(one)), Some(Branch::Leaf(another))) => one == another,
                (Some(Branch::Fork(one)), Some(Branch::Fork(another))) => {
                    one[0].equals(&another[0]) && one[1].equals(&another[1])
                }
                _ => false,
            }
    }

    /// Without the keys that `after` lacks. All of its keys are in `before`.
    pub fn restricted(&self, before: &Map<()>, after: &Map<()>) -> Self {
        match self.0.as_deref() {
            _ if after.0.is_none() => Self(None),
            Some(Branch::Fork(children)) if !before.is(after) => {
                let child = |side: usize| {
                    children[side].restricted(&before.child(side), &after.child(side))
                };
                Self::fork([0, 1].map(child), &[self])
            }
            _ => self.clone(),
        }
    }
}
