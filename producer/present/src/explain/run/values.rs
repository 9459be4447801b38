//! The values of a run's variables, and how one item changes them.

use std::rc::Rc;

use flatcert_formats::certificate::Affine;
use flatcert_formats::graph::{Graph, Node, NodeId, Variable};
use num_bigint::BigInt;
use num_traits::Zero;

use crate::base::Int;
use crate::logic::{AffineExt, ArrayValue, Cells, GraphExt, Valuation};

#[derive(Clone, Debug)]
pub enum Datum {
    /// Slopes that are missing at the end are 0.
    Int(Affine),
    Bool(bool),
    Array(Rc<Cells>),
    /// The array that the variable had before, with other values in these cells. Never in a state.
    Patch(Vec<(Int, Int)>),
    /// An array with too many cells to list, or what was computed from one.
    Unknown,
}

/// A value for each variable of a location.
pub type State = Vec<Datum>;

/// The state after an item, or only what the item has changed.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// In the order of the variables.
    pub entries: Vec<Entry>,
    /// How many variables the location has.
    pub width: usize,
}

#[derive(Clone)]
pub struct Entry {
    pub variable: usize,
    pub value: Datum,
    pub is_changed: bool,
}

/// A snapshot of no more variables than this has all of them.
pub const FEW_VARIABLES: usize = 64;

impl Datum {
    pub fn number(constant: BigInt) -> Self {
        Self::Int(Affine::number(constant))
    }

    /// The value in these rounds of the repeats around it.
    pub fn at(&self, rounds: &[BigInt]) -> Self {
        match self {
            Self::Int(value) => Self::number(value.at(rounds)),
            _ => self.clone(),
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        let used = |it: &Affine| it.slopes.iter().rposition(|slope| !slope.is_zero());
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => {
                let mut slopes = a.slopes.iter().zip(&b.slopes);
                a.constant == b.constant && used(a) == used(b) && slopes.all(|(a, b)| a == b)
            }
            (Self::Bool(a), Self::Bool(b)) => a == b,
            (Self::Array(a), Self::Array(b)) => Rc::ptr_eq(a, b) || a == b,
            _ => false,
        }
    }

    /// The same value, with an array as its difference from the one before.
    fn since(&self, before: Option<&Self>) -> Self {
        match (self, before) {
            (Self::Array(new), Some(Self::Array(old))) if new.default == old.default => {
                let cell = |of: &Cells, at: &Int| of.cells.get(at).unwrap_or(&of.default).clone();
                let cleared = old.cells.keys().filter(|at| !new.cells.contains_key(at));
                let indices = new.cells.keys().chain(cleared);
                let changed = indices.filter(|at| cell(new, at) != cell(old, at));
                let mut cells = Vec::from_iter(changed.map(|at| (at.clone(), cell(new, at))));
                cells.sort_unstable();
                Self::Patch(cells)
            }
            _ => self.clone(),
        }
    }
}

impl Snapshot {
    /// Gives some variables, which are in order, their values in a state of `width` variables.
    pub fn of_update(state: &mut State, width: usize, values: Vec<(usize, Datum)>) -> Self {
        let entry = |variable: usize, value: &Datum, before: Option<&Datum>| {
            let is_changed = !before.is_some_and(|before| before.is_same(value));
            let value = match value {
                Datum::Array(_) if !is_changed => Datum::Patch(Vec::new()),
                _ => value.since(before),
            };
            Entry {
                variable,
                value,
                is_changed,
            }
        };
        let listed = values.iter().map(|(at, it)| entry(*at, it, state.get(*at)));
        let mut entries = Vec::from_iter(listed);
        if width <= FEW_VARIABLES {
            let is_kept = |at: &usize| values.binary_search_by_key(at, |it| it.0).is_err();
            let kept = (0..width.min(state.len())).filter(is_kept);
            entries.extend(kept.map(|at| entry(at, &state[at], state.get(at))));
            entries.sort_by_key(|entry| entry.variable);
        } else if entries.len() < width {
            entries.retain(|entry| entry.is_changed);
        }
        state.resize(width, Datum::Unknown);
        for (variable, value) in values {
            state[variable] = value;
        }
        Self { entries, width }
    }

    pub fn is_whole(&self) -> bool {
        self.entries.len() == self.width
    }

    /// Turns the state before the item into the one after it.
    pub fn apply(&self, state: &mut State) {
        state.resize(self.width, Datum::Unknown);
        for entry in self.entries.iter().filter(|entry| entry.is_changed) {
            match (&entry.value, &mut state[entry.variable]) {
                (Datum::Patch(cells), Datum::Array(array)) => {
                    let array = Rc::make_mut(array);
                    for (index, value) in cells {
                        match *value == array.default {
                            true => array.cells.remove(index),
                            false => array.cells.insert(index.clone(), value.clone()),
                        };
                    }
                }
                (value, variable) => *variable = value.clone(),
            }
        }
    }
}

/// Evaluates expressions in a run. Arrays are copied cell by cell, so their cells are rationed.
pub struct Evaluator<'a> {
    pub graph: &'a Graph,
    cells_left: usize,
}

impl<'a> Evaluator<'a> {
    const MOST_CELLS: usize = 4_000_000;

    pub fn new(graph: &'a Graph) -> Self {
        let cells_left = Self::MOST_CELLS;
        Self { graph, cells_left }
    }

    /// The variables under the roots, in the first round of each repeat. `None` if one is unknown.
    pub fn valuation<'v>(
        &mut self,
        roots: Vec<NodeId>,
        value_of: &dyn Fn(Variable) -> Option<&'v Datum>,
    ) -> Option<Valuation> {
        let mut valuation = Valuation::default();
        for (node, variable) in self.graph.mentioned(roots) {
            match value_of(variable) {
                Some(Datum::Int(value)) => valuation.set_int(node, value.constant.clone()),
                Some(Datum::Bool(value)) => valuation.set_bool(node, *value),
                Some(Datum::Array(array)) => {
                    self.cells_left = self.cells_left.checked_sub(array.cells.len())?;
                    valuation.set_array(node, ArrayValue::Cells(Cells::clone(array)));
                }
                Some(Datum::Patch(_) | Datum::Unknown) => return None,
                None => {}
            }
        }
        Some(valuation)
    }

    /// An array is the same in all rounds, so the first one tells it.
    pub fn array<'v>(
        &mut self,
        array: NodeId,
        value_of: &dyn Fn(Variable) -> Option<&'v Datum>,
    ) -> Datum {
        if let Node::Variable(variable) = self.graph[array]
            && let Some(value) = value_of(variable)
        {
            return value.clone();
        }
        let valuation = self.valuation(vec![array], value_of);
        let cells = valuation.filter(|_| self.cells_left > 0);
        let Some(mut cells) = cells.and_then(|it| it.cells(self.graph, array)) else {
            return Datum::Unknown;
        };
        self.cells_left = self.cells_left.saturating_sub(cells.cells.len());
        cells.cells.retain(|_, value| *value != cells.default);
        Datum::Array(Rc::new(cells))
    }
}

/// How values are put into words.
pub struct Wording<'a> {
    pub number: &'a dyn Fn(&Affine) -> String,
    /// Of one array.
    pub most_cells: usize,
}

impl Wording<'_> {
    /// `x = 5`, `a = [7, 8, 20: 9, else 0]`, or for a patch `a[3] = 7, a[4] = 8`.
    pub fn equation(&self, name: &str, value: &Datum) -> Option<String> {
        let number = |it: &Int| (self.number)(&Affine::number(it.into()));
        let more = |count: usize| (count > self.most_cells).then(|| "…".to_owned());
        Some(match value {
            Datum::Int(value) => format!("{name} = {}", (self.number)(value)),
            Datum::Bool(value) => format!("{name} = {value}"),
            Datum::Unknown => format!("{name} = …"),
            Datum::Patch(cells) if cells.is_empty() => return None,
            Datum::Patch(cells) => {
                let cell =
                    |(at, it): &(Int, Int)| format!("{name}[{}] = {}", number(at), number(it));
                let shown = cells.iter().take(self.most_cells).map(cell);
                Vec::from_iter(shown.chain(more(cells.len()))).join(", ")
            }
            Datum::Array(array) if array.cells.is_empty() => {
                format!("{name} = [all {}]", number(&array.default))
            }
            Datum::Array(array) => {
                // As in an initialiser of C, a cell without an index follows the one before it.
                let mut next = Int::ZERO;
                let cell = |(at, value): (&Int, &Int)| {
                    let index = (*at != next).then(|| number(at) + ": ");
                    next = at + &Int::ONE;
                    index.unwrap_or_default() + &number(value)
                };
                let shown = array.cells.iter().take(self.most_cells).map(cell);
                let cells = Vec::from_iter(shown.chain(more(array.cells.len()))).join(", ");
                format!("{name} = [{cells}, else {}]", number(&array.default))
            }
        })
    }
}
