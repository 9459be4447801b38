//! Arrays under a valuation as piecewise affine functions of the index, so that whole arrays
//! are compared at a cost that does not depend on their length.

use std::rc::Rc;

use flatcert_formats::graph::{Graph, Linear, Node, NodeId, Role, Sort};
use rustc_hash::FxHashMap;

use super::{ArrayValue, Cells, Valuation};
use crate::base::Int;
use crate::{Application, children};

/// Where a function is not affine, so many indices of a stretch are tried one by one.
const MOST_SAMPLES: i64 = 1 << 12;
/// An array with more cells beside its default is not listed.
const MOST_CELLS: i64 = 1 << 20;

/// `slope · j + offset`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Line {
    slope: Int,
    offset: Int,
}

impl Line {
    fn level(offset: Int) -> Self {
        let slope = Int::ZERO;
        Self { slope, offset }
    }

    fn at(&self, index: &Int) -> Int {
        &(&self.slope * index) + &self.offset
    }

    /// The first index at which the line, which has a slope, has crossed from below `value`
    /// to `value` or above, or back.
    fn crossing(&self, value: &Int) -> Int {
        let gap = value - &self.offset;
        match self.slope.is_negative() {
            true => &gap.div_floor(&self.slope) + &Int::ONE,
            false => gap.div_ceil(&self.slope),
        }
    }
}

/// The indices from `start` up to but without `end`. `None` is no end.
#[derive(Clone)]
struct Stretch {
    start: Option<Int>,
    end: Option<Int>,
}

impl Stretch {
    /// The stretches that the cuts, which are in order, divide the integers into.
    fn between(cuts: &[Int]) -> impl Iterator<Item = Self> {
        (0..=cuts.len()).map(|place| Self {
            start: place.checked_sub(1).map(|before| cuts[before].clone()),
            end: cuts.get(place).cloned(),
        })
    }

    fn has(&self, index: &Int) -> bool {
        self.start.as_ref().is_none_or(|start| start <= index)
            && self.end.as_ref().is_none_or(|end| index < end)
    }

    /// Some of its indices, from an end inwards.
    fn samples(&self, count: i64) -> impl Iterator<Item = Int> {
        let index = |step: i64| match (&self.start, &self.end) {
            (Some(start), _) => start + &Int::Small(step),
            (None, Some(end)) => end - &Int::Small(step + 1),
            (None, None) => Int::Small(step),
        };
        (0..count).map(index).take_while(|index| self.has(index))
    }

    fn sample(&self) -> Int {
        self.samples(1).next().expect("a stretch is not empty")
    }

    fn length(&self) -> Option<Int> {
        Some(self.end.as_ref()? - self.start.as_ref()?)
    }
}

/// One line before the first cut, and one from each cut on. `None` where it is not affine.
#[derive(Default)]
struct Profile {
    cuts: Vec<Int>,
    lines: Vec<Option<Line>>,
}

impl Profile {
    fn line(line: Line) -> Self {
        let (cuts, lines) = (Vec::new(), vec![Some(line)]);
        Self { cuts, lines }
    }

    /// `line_at` gives the line of each stretch between the cuts, from one index in it.
    fn new(mut cuts: Vec<Int>, mut line_at: impl FnMut(&Int) -> Option<Line>) -> Self {
        cuts.sort_unstable();
        cuts.dedup();
        let mut profile = Self::default();
        for stretch in Stretch::between(&cuts) {
            let line = line_at(&stretch.sample());
            if profile.lines.last() != Some(&line) {
                profile.cuts.extend(stretch.start);
                profile.lines.push(line);
            }
        }
        profile
    }

    fn at(&self, index: &Int) -> Option<&Line> {
        self.lines[self.cuts.partition_point(|cut| cut <= index)].as_ref()
    }

    /// Its own cuts, and the indices at which it crosses one of the values.
    fn cuts_with(&self, values: &[Int]) -> Vec<Int> {
        let mut cuts = self.cuts.clone();
        for (stretch, line) in Stretch::between(&self.cuts).zip(&self.lines) {
            if let Some(line) = line.as_ref().filter(|line| !line.slope.is_zero()) {
                let crossings = values.iter().map(|value| line.crossing(value));
                cuts.extend(crossings.filter(|index| stretch.has(index)));
            }
        }
        cuts
    }
}

/// Where two arrays differ.
#[derive(Default)]
pub struct Differences {
    /// One index for each stretch in which they do, and whether that stretch has no end.
    pub found: Vec<(Int, bool)>,
    /// Whether a stretch was too long to try all of its indices.
    pub is_partial: bool,
}

/// Remembers the profiles of the nodes under one valuation.
pub struct Profiles<'a> {
    graph: &'a Graph,
    valuation: &'a Valuation,
    known: FxHashMap<NodeId, Rc<Profile>>,
    /// The pieces that it has made, as a measure of its work.
    pub pieces: u64,
}

impl<'a> Profiles<'a> {
    pub fn new(graph: &'a Graph, valuation: &'a Valuation) -> Self {
        Self {
            graph,
            valuation,
            known: FxHashMap::default(),
            pieces: 0,
        }
    }

    pub fn differences(&mut self, arrays: [NodeId; 2]) -> Differences {
        let mut differences = Differences::default();
        let [a, b] = arrays.map(|array| self.valuation.source(array));
        if a == b {
            return differences;
        }
        let profiles = [self.profile(a), self.profile(b)];
        let mut cuts = [&profiles[0].cuts[..], &profiles[1].cuts[..]].concat();
        cuts.sort_unstable();
        cuts.dedup();
        for stretch in Stretch::between(&cuts) {
            let found = match profiles.each_ref().map(|it| it.at(&stretch.sample())) {
                // Two lines that are not the same meet at most once.
                [Some(one), Some(other)] => stretch.samples(2).find(|j| one.at(j) != other.at(j)),
                _ => {
                    let cell = |array, j: &Int| self.valuation.cell_at(self.graph, array, j);
                    let mut samples = stretch.samples(MOST_SAMPLES).inspect(|_| self.pieces += 1);
                    let found = samples.find(|j| cell(a, j) != cell(b, j));
                    let is_short = stretch
                        .length()
                        .is_some_and(|it| it <= Int::Small(MOST_SAMPLES));
                    differences.is_partial |= found.is_none() && !is_short;
                    found
                }
            };
            self.pieces += 1;
            (differences.found).extend(found.map(|index| (index, stretch.length().is_none())));
        }
        differences
    }

    /// The array as a default and the cells that differ from it, if those are few enough.
    pub fn cells(&mut self, array: NodeId) -> Option<Cells> {
        let profile = self.profile(array);
        let default = profile.lines[0]
            .clone()
            .filter(|line| line.slope.is_zero())?;
        let mut cells = Cells::default();
        for (stretch, line) in Stretch::between(&profile.cuts).zip(&profile.lines) {
            if line.as_ref() != Some(&default) {
                let room = Int::Small(MOST_CELLS - cells.cells.len() as i64);
                stretch.length().filter(|length| *length <= room)?;
                for index in stretch.samples(MOST_CELLS) {
                    let cell = self.valuation.cell_at(self.graph, array, &index);
                    cells
                        .cells
                        .extend((cell != default.offset).then_some((index, cell)));
                }
            }
        }
        cells.default = default.offset;
        Some(cells)
    }

    /// Of an array, or of a node as a function of its free `j`. A formula is 0 or 1.
    fn profile(&mut self, root: NodeId) -> Rc<Profile> {
        let mut pending = vec![root];
        while let Some(&node) = pending.last() {
            let waiting = pending.len();
            if !self.known.contains_key(&node) {
                let needed = self.needed(node).into_iter();
                pending.extend(needed.filter(|it| !self.known.contains_key(it)));
                if pending.len() > waiting {
                    continue;
                }
                let profile = self.computed(node);
                self.pieces += profile.lines.len() as u64;
                self.known.insert(node, Rc::new(profile));
            }
            pending.pop();
        }
        Rc::clone(&self.known[&root])
    }

    fn is_level(&self, node: NodeId) -> bool {
        let is_array = self.graph[node].sort() == Sort::Array;
        !is_array && !self.graph.mentions(node, Role::Bound)
    }

    fn needed(&self, node: NodeId) -> Vec<NodeId> {
        match self.valuation.source(node) {
            source if source != node => vec![source],
            _ if self.is_level(node) => Vec::new(),
            _ => children(&self.graph[node]).collect(),
        }
    }

    /// From the profiles that it needs.
    fn computed(&self, node: NodeId) -> Profile {
        let (graph, source) = (self.graph, self.valuation.source(node));
        let of = |node: NodeId| &self.known[&node];
        let value = |j: &Int| Some(Line::level(self.valuation.evaluated_at(graph, node, j)));
        let cuts_below = || children(&graph[node]).flat_map(|child| of(child).cuts.clone());
        if source != node {
            return Profile::new(of(source).cuts.clone(), |j| of(source).at(j).cloned());
        } else if self.is_level(node) {
            return Profile::new(Vec::new(), value);
        }
        let cell = |j: &Int| Some(Line::level(self.valuation.cell_at(graph, node, j)));
        match (&graph[node], Application::of(&graph[node])) {
            (Node::Variable(variable), _) if variable.role == Role::Bound => Profile::line(Line {
                slope: Int::ONE,
                offset: Int::ZERO,
            }),
            (Node::Variable(_), _) => match self.valuation.array(node) {
                Some(ArrayValue::Cells(Cells { cells, .. })) => Profile::new(
                    cells
                        .keys()
                        .flat_map(|j| [j.clone(), j + &Int::ONE])
                        .collect(),
                    cell,
                ),
                _ => Profile::line(Line::default()),
            },
            (_, Some(Application::Table(entries))) => {
                Profile::new((0..=entries.len() as i64).map(Int::Small).collect(), cell)
            }
            (_, Some(Application::Lambda(body))) => self.term(body),
            (_, Some(Application::Read(array, index))) => {
                let index = self.term(index);
                Profile::new(index.cuts_with(&of(array).cuts), |j| match index.at(j)? {
                    inner if inner.slope.is_zero() => value(j),
                    inner => of(array).at(&inner.at(j)).map(|outer| Line {
                        slope: &outer.slope * &inner.slope,
                        offset: outer.at(&inner.offset),
                    }),
                })
            }
            (Node::Atom(term), _) => {
                let term = self.term(term);
                Profile::new(term.cuts_with(&[Int::ONE]), |j| {
                    let holds = term.at(j)?.at(j) <= Int::ZERO;
                    Some(Line::level(Int::Small(holds.into())))
                })
            }
            (Node::Ite(condition, then, otherwise), _) => {
                let branches = [self.term(then), self.term(otherwise)];
                Profile::new(cuts_below().collect(), |j| {
                    let fails = of(condition.node).at(j)?.offset.is_zero() != condition.negated;
                    branches[usize::from(fails)].at(j).cloned()
                })
            }
            _ => Profile::new(cuts_below().collect(), |j| {
                let is_level = |child| of(child).at(j).is_some_and(|it| it.slope.is_zero());
                children(&graph[node]).all(is_level).then(|| value(j))?
            }),
        }
    }

    fn term(&self, term: &Linear) -> Profile {
        let cuts = term.nodes().flat_map(|node| self.known[&node].cuts.clone());
        Profile::new(cuts.collect(), |j| {
            let mut sum = Line::level(term.constant().into());
            for (node, factor) in term.summands() {
                let line = self.known[node].at(j)?;
                sum.slope.add_product(&factor.into(), &line.slope);
                sum.offset.add_product(&factor.into(), &line.offset);
            }
            Some(sum)
        })
    }
}
