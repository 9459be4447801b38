//! A test: a value for each choice that a run may come to.

use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::Arc;

use fastrand::Rng;
use flatcert_formats::graph::{Graph, Node};
use flatcert_formats::machine::Machine;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::base::Int;
use crate::logic::cone;

/// A choice is known by its place and its count, so it stays the same when a path changes elsewhere.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Key {
    pub site: Site,
    /// How often the run has been at this location before.
    pub visit: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Site {
    /// Which of the rules from this location is tried first. `None` is the entry.
    Branch(Option<usize>),
    /// A rule, and the position of an input. For an array, all cells that have no value of their own.
    Input(usize, usize),
    Cell(usize, usize, Int),
}

impl Site {
    fn without_cell(&self) -> Self {
        match self {
            Self::Cell(rule, position, _) => Self::Input(*rule, *position),
            other => other.clone(),
        }
    }
}

#[derive(Clone)]
pub struct Test {
    /// Gives the choices that are not fixed.
    seed: u64,
    fixed: Arc<FxHashMap<Key, Choice>>,
}

#[derive(Clone)]
pub enum Choice {
    Value(Int),
    Seed(u64),
}

/// The constants that the rules compare with, and their neighbours.
pub struct Dictionary(Vec<Int>);

impl Dictionary {
    pub fn of(graph: &Graph, machine: &Machine) -> Self {
        let mut words = BTreeSet::from([Int::ZERO]);
        for node in cone(
            graph,
            machine.rules.iter().map(|it| it.formula.node),
            |_| true,
        ) {
            if let Node::Atom(term) = &graph[node] {
                let constant = Int::from(term.constant());
                let bound =
                    constant.negated_if(term.summands().first().is_some_and(|it| it.1 > 0.into()));
                words.extend([&bound - &Int::ONE, &bound + &Int::ONE, bound]);
            }
        }
        Self(words.into_iter().collect())
    }

    /// Small numbers, the ends of the range and words are likelier than others.
    fn draw(&self, random: &mut Rng, [least, greatest]: &[Option<Int>; 2]) -> Int {
        let first = least
            .as_ref()
            .map_or(0, |end| self.0.partition_point(|it| it < end));
        let last = greatest
            .as_ref()
            .map_or(self.0.len(), |end| self.0.partition_point(|it| it <= end));
        let end = [least, greatest][random.usize(..2)].clone();
        let value = match (random.u8(..16), end) {
            (0..=5, _) if first < last => self.0[random.usize(first..last)].clone(),
            (6, Some(end)) => end,
            (..=10, _) => Int::Small(random.i64(0..4) * random.i64(0..6)),
            (11..=13, _) => Int::Small(random.i64(0..256)),
            _ => Int::Small(random.i64(..) >> random.u8(1..64)),
        };
        match (least, greatest) {
            (Some(least), Some(greatest)) if least <= greatest => {
                least + &(&value - least).modulo(&(&(greatest - least) + &Int::ONE))
            }
            (Some(least), None) if value < *least => least + &value.abs(),
            (None, Some(greatest)) if value > *greatest => greatest - &value.abs(),
            _ => value,
        }
    }
}

impl Test {
    pub fn seeded(seed: u64) -> Self {
        let fixed = Arc::default();
        Self { seed, fixed }
    }

    pub fn fixing(&self, choices: impl IntoIterator<Item = (Key, Choice)>) -> Self {
        let mut test = self.clone();
        Arc::make_mut(&mut test.fixed).extend(choices);
        test
    }

    /// Each site gets the last of these values at its first visit.
    pub fn starting_with<'a>(&self, choices: impl Iterator<Item = &'a (Key, Int)>) -> Self {
        self.fixing(choices.map(|(Key { site, .. }, value)| {
            let site = site.clone();
            (Key { site, visit: 0 }, Choice::Value(value.clone()))
        }))
    }

    pub fn with(&self, key: &Key, value: Int) -> Self {
        self.fixing([(key.clone(), Choice::Value(value))])
    }

    /// Which of so many rules is tried first.
    pub fn turn(&self, key: &Key, count: usize) -> usize {
        let seed = match self.fixed.get(key) {
            Some(Choice::Value(Int::Small(turn))) => return turn.rem_euclid(count as i64) as usize,
            Some(Choice::Seed(seed)) => *seed,
            _ => self.seed,
        };
        Rng::with_seed(FxBuildHasher.hash_one((seed, key))).usize(..count)
    }

    pub fn fixed(&self, key: &Key) -> Option<&Int> {
        match self.fixed.get(key)? {
            Choice::Value(value) => Some(value),
            Choice::Seed(_) => None,
        }
    }

    /// A guard that fails is tried again with other values. A fixed one counts in attempt 0.
    pub fn value(
        &self,
        key: &Key,
        attempt: usize,
        range: &[Option<Int>; 2],
        dictionary: &Dictionary,
    ) -> Int {
        let seed = match self.fixed.get(key) {
            Some(Choice::Value(value)) if attempt == 0 => return value.clone(),
            Some(Choice::Seed(seed)) => *seed,
            _ => self.seed,
        };
        let mut random = Rng::with_seed(FxBuildHasher.hash_one((seed, key, attempt)));
        dictionary.draw(&mut random, range)
    }

    /// `made` are the choices of this test's run.
    pub fn mutated(&self, made: &[(Key, Int)], random: &mut Rng) -> Self {
        if made.is_empty() {
            return Self::seeded(random.u64(..));
        }
        let (mut changes, at) = (Vec::new(), random.usize(..made.len()));
        let kept = |(key, value): &(Key, Int)| (key.clone(), Choice::Value(value.clone()));
        match random.u8(..10) {
            // A stretch of one input's values is repeated, as a list or a nest in a text may need.
            2 | 3 => {
                let Key { site, visit } = &made[at].0;
                let is_alike = |key: &Key| key.site.without_cell() == site.without_cell();
                let later = Vec::from_iter(made[at..].iter().filter(|it| is_alike(&it.0)));
                let period = random.usize(1..=later.len().min(4));
                let times = 1 << random.u8(1..7);
                let key = |place: usize| match (later.get(place), site) {
                    (Some((key, _)), _) => key.clone(),
                    (None, Site::Cell(rule, position, index)) => Key {
                        site: Site::Cell(*rule, *position, index + &Int::Small(place as i64)),
                        visit: *visit,
                    },
                    (None, _) => Key {
                        site: site.clone(),
                        visit: visit + place,
                    },
                };
                let value = |place: usize| Choice::Value(later[place % period].1.clone());
                changes.extend((0..period * times).map(|place| (key(place), value(place))));
            }
            // All goes as before up to some point, and then anew.
            0 => return Self::seeded(random.u64(..)).fixing(made[..at].iter().map(kept)),
            // One input has the same value each time, as a counter's overflow may need.
            1 => {
                let (site, value) = (&made[at].0.site, Choice::Value(made[at].1.clone()));
                let visits = made.iter().filter(|it| it.0.site == *site).count();
                changes.extend((0..2 * visits).map(|visit| {
                    (
                        Key {
                            site: site.clone(),
                            visit,
                        },
                        value.clone(),
                    )
                }));
            }
            _ => {
                for _ in 0..1 << random.u8(..3) {
                    let (key, value) = &made[random.usize(..made.len())];
                    changes.push((
                        key.clone(),
                        match random.u8(..4) {
                            0 => Choice::Value(value + &Int::Small(random.i64(-2..=2))),
                            1 => Choice::Value(made[random.usize(..made.len())].1.clone()),
                            _ => Choice::Seed(random.u64(..)),
                        },
                    ));
                }
            }
        }
        self.fixing(changes)
    }
}
