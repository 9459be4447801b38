//! Which cells of which arrays are kept, and the variables that hold them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use flatcert_formats::graph::{Expression, Graph, Linear, Node, NodeId, Role, Sort};
use flatcert_formats::machine::{Declaration, Location, Machine, Rule};
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

use crate::base::budget::{Attempt, Stop};
use crate::logic::{Application, cone, read};
use crate::model::premises;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cells {
    None,
    /// All of each short array.
    Short,
    /// Those at the constant indices that the rules use.
    Fixed,
    /// One of each array, and all at one index.
    Shared,
    /// The same, where an array that loops access at `base + i` has its cell at `base + k`.
    Based,
    /// One of each array, at an index of its own. Arrays that are copied or compared share theirs.
    Own,
    /// Two of each array, at the same two indices.
    Two,
}

/// No more cells at constant indices are kept of one array.
const MOST_FIXED: usize = 64;

/// The index of a kept cell.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    /// The universal index with this number.
    Universal(usize),
    Fixed(Linear),
}

/// A variable that a location gains.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Added {
    Index(usize),
    /// The index of the array among the location's variables, and that of the cell.
    Cell(usize, Slot),
}

/// An array keeps its place among the variables, as a Bool that nothing mentions.
/// The added variables come last.
pub struct Layout {
    /// By location.
    pub added: Vec<Vec<Added>>,
    /// By a location and an array, the variable from which its universal indices count.
    pub bases: BTreeMap<(usize, usize), usize>,
}

pub fn is_array(declared: &Declaration) -> bool {
    declared.sort == Sort::Array
}

pub fn without_array(declared: &Declaration) -> Declaration {
    match is_array(declared) {
        true => integer(&declared.name, Sort::Bool),
        false => declared.clone(),
    }
}

pub fn integer(name: &str, sort: Sort) -> Declaration {
    Declaration {
        name: name.into(),
        sort,
        notes: None,
    }
}

impl Slot {
    pub fn term(&self, graph: &mut Graph) -> Linear {
        match self {
            Self::Universal(number) => {
                Linear::node(graph.variable(Role::Index, *number, Sort::Int))
            }
            Self::Fixed(index) => index.clone(),
        }
    }
}

impl Layout {
    /// Gives up if it would keep what a simpler choice of cells keeps.
    pub fn of(graph: &mut Graph, machine: &Machine, cells: Cells) -> Attempt<Self> {
        let mut added = vec![Vec::new(); machine.locations.len()];
        let mut bases = BTreeMap::new();
        if cells == Cells::None {
            return Ok(Self { added, bases });
        }
        let families = Families::of(graph, machine);
        if cells == Cells::Based {
            bases = super::bases::of(graph, machine, &families.by_variable);
        }
        let mut universal = BTreeMap::new();
        for (&(location, array), &family) in &families.by_variable {
            let count = universal.len();
            let slots = match cells {
                Cells::Shared | Cells::Based => vec![Slot::Universal(0)],
                Cells::Own => vec![Slot::Universal(*universal.entry(family).or_insert(count))],
                Cells::Two => vec![Slot::Universal(0), Slot::Universal(1)],
                Cells::Short => {
                    let notes = machine.locations[location].variables[array].notes.as_ref();
                    let length = notes.and_then(|it| usize::try_from(it.length.as_ref()?).ok());
                    (0..length.filter(|it| *it <= MOST_FIXED).unwrap_or(0))
                        .map(|at| Slot::Fixed(Linear::number(at)))
                        .collect()
                }
                _ => families.fixed_slots(family),
            };
            for slot in slots {
                if let Slot::Universal(number) = slot {
                    added[location].push(Added::Index(number));
                }
                added[location].push(Added::Cell(array, slot));
            }
        }
        for own in &mut added {
            own.sort();
            own.dedup();
        }
        let is_simpler = (cells == Cells::Own && universal.len() <= 1)
            || (cells == Cells::Based && bases.is_empty());
        let layout = Self { added, bases };
        match layout.has_cells() && !is_simpler {
            true => Ok(layout),
            false => Err(Stop::Exhausted),
        }
    }

    pub fn has_cells(&self) -> bool {
        self.added.iter().any(|it| !it.is_empty())
    }

    pub fn is_universal(&self) -> bool {
        self.added
            .iter()
            .flatten()
            .any(|it| matches!(it, Added::Index(_)))
    }

    pub fn locations(&self, original: &Machine) -> Vec<Location> {
        // Locations that share their variables go on sharing them.
        let mut lists: FxHashMap<*const Declaration, Arc<[Declaration]>> = FxHashMap::default();
        let abstracted = |(location, added): (&Location, &Vec<Added>)| {
            let name = |it: &Added| match it {
                Added::Index(number) => integer(&format!("k{number}"), Sort::Int),
                Added::Cell(array, _) => integer(&location.variables[*array].name, Sort::Int),
            };
            let list = || {
                location
                    .variables
                    .iter()
                    .map(without_array)
                    .chain(added.iter().map(name))
                    .collect()
            };
            let variables = match added.is_empty() {
                true => Arc::clone(
                    lists
                        .entry(location.variables.as_ptr())
                        .or_insert_with(list),
                ),
                false => list(),
            };
            Location {
                variables,
                ..location.clone()
            }
        };
        original
            .locations
            .iter()
            .zip(&self.added)
            .map(abstracted)
            .collect()
    }

    /// Each variable that the location has gained, in one role, with what it stands for.
    pub fn meanings(
        &self,
        graph: &mut Graph,
        original: &Machine,
        location: usize,
        role: Role,
    ) -> Vec<(NodeId, Expression)> {
        let first = original.locations[location].variables.len();
        let meaning = |(added, index): (&Added, usize)| {
            let term = match added {
                Added::Index(number) => Slot::Universal(*number).term(graph),
                Added::Cell(array, slot) => {
                    let base = self
                        .bases
                        .get(&(location, *array))
                        .map(|it| Linear::node(graph.variable(role, *it, Sort::Int)));
                    let (array, at) = (
                        graph.variable(role, *array, Sort::Array),
                        &slot.term(graph) + &base.unwrap_or_default(),
                    );
                    read(graph, array, &at)
                }
            };
            (
                graph.variable(role, index, Sort::Int),
                Expression::Int(term),
            )
        };
        self.added[location]
            .iter()
            .zip(first..)
            .map(meaning)
            .collect()
    }
}

/// Arrays that rules copy into one another or compare, index by index.
struct Families {
    /// The family of each array of each location.
    by_variable: BTreeMap<(usize, usize), usize>,
    /// By family, the constant indices at which it is read.
    constants: BTreeMap<usize, BTreeSet<Linear>>,
}

impl Families {
    fn of(graph: &mut Graph, machine: &Machine) -> Self {
        let mut members = UnionFind::new_empty();
        let (mut by_variable, mut constants) = (BTreeMap::new(), Vec::new());
        for (location, own) in machine.locations.iter().enumerate() {
            for (index, _) in own
                .variables
                .iter()
                .enumerate()
                .filter(|(_, it)| is_array(it))
            {
                by_variable.insert((location, index), members.new_set());
            }
        }
        for rule in &machine.rules {
            let mut own = rule_members(graph, machine, rule, &by_variable);
            let mut member = |array: NodeId, members: &mut UnionFind<usize>| {
                *own.entry(array).or_insert_with(|| members.new_set())
            };
            for node in cone(graph, [rule.formula.node], |_| true) {
                match Application::of(&graph[node]) {
                    Some(Application::Same(sides)) => {
                        let aligned = Vec::from_iter(
                            sides.into_iter().flat_map(|it| aligned_arrays(graph, it)),
                        );
                        for pair in aligned.windows(2) {
                            let [left, right] =
                                [pair[0], pair[1]].map(|it| member(it, &mut members));
                            members.union(left, right);
                        }
                    }
                    Some(Application::Read(array, index)) if index.as_number().is_some() => {
                        constants.push((member(array, &mut members), index.clone()));
                    }
                    _ => {}
                }
            }
        }
        by_variable
            .values_mut()
            .for_each(|it| *it = members.find(*it));
        let mut by_family: BTreeMap<usize, BTreeSet<Linear>> = BTreeMap::new();
        for (member, index) in constants {
            by_family
                .entry(members.find(member))
                .or_default()
                .insert(index);
        }
        Self {
            by_variable,
            constants: by_family,
        }
    }

    fn fixed_slots(&self, family: usize) -> Vec<Slot> {
        let indices = self.constants.get(&family).into_iter().flatten();
        indices.take(MOST_FIXED).cloned().map(Slot::Fixed).collect()
    }
}

/// For each array of a location that the rule mentions, its number among all arrays.
fn rule_members(
    graph: &mut Graph,
    machine: &Machine,
    rule: &Rule,
    numbers: &BTreeMap<(usize, usize), usize>,
) -> FxHashMap<NodeId, usize> {
    let mut members = FxHashMap::default();
    let of = |location: usize| numbers.range((location, 0)..(location + 1, 0));
    for premise in premises(graph, machine, rule) {
        members
            .extend(of(premise.location).map(|((_, index), it)| (premise.variables[*index], *it)));
    }
    for ((_, index), member) in rule.target.into_iter().flat_map(of) {
        members.insert(graph.variable(Role::New, *index, Sort::Array), *member);
    }
    members
}

/// The variables whose cell j makes up cell j of this array.
pub fn aligned_arrays(graph: &Graph, array: NodeId) -> Vec<NodeId> {
    let Some(Application::Lambda(body)) = Application::of(&graph[array]) else {
        return Vec::from_iter(matches!(graph[array], Node::Variable(_)).then_some(array));
    };
    let nodes = cone(graph, body.nodes(), |it| graph.mentions(it, Role::Bound));
    let aligned = |node: NodeId| match Application::of(&graph[node]) {
        Some(Application::Read(array, index))
            if index
                .as_node()
                .is_some_and(|it| matches!(graph[it], Node::Variable(_))) =>
        {
            matches!(graph[array], Node::Variable(_)).then_some(array)
        }
        _ => None,
    };
    nodes.into_iter().filter_map(aligned).collect()
}
