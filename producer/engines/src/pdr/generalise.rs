//! Enlarges a blocked cube, so that its lemma says more.

use flatcert_formats::graph::{Linear, NodeId, Sort};
use num_bigint::BigInt;
use num_traits::Signed;

use super::cube::{Cube, split};
use super::frames::{Blocked, FOREVER, Firing, Frames};
use super::slopes::Slopes;
use crate::base::budget::Attempt;
use crate::logic::{Constraint, GraphExt, cube_formula, project_formula, simplified};
use crate::loops::domains::{Polyhedron, Row, Shape, Space};

const MOST_SAMPLES: usize = 6;
const MOST_SUMMED_BOUNDS: usize = 6;
const MOST_PAIRED_BOUNDS: usize = 4;

struct Generaliser<'f, 's, 'a> {
    frames: &'f mut Frames<'s, 'a>,
    slopes: &'f Slopes,
    location: usize,
    /// The level at which the cube must stay blocked.
    level: usize,
    best: &'f mut Blocked,
}

pub fn generalise(
    frames: &mut Frames,
    slopes: &Slopes,
    location: usize,
    level: usize,
    mut blocked: Blocked,
) -> Attempt<Blocked> {
    frames.optionally(|frames| {
        let mut generaliser = Generaliser {
            frames,
            slopes,
            location,
            level,
            best: &mut blocked,
        };
        generaliser.drop_parts()?;
        generaliser.sum_bounds()?;
        generaliser.relax_bounds()
    })?;
    Ok(blocked)
}

impl Generaliser<'_, '_, '_> {
    /// Adopts the cube if it is blocked. Otherwise, returns a step into it.
    fn attempt(&mut self, cube: &[Constraint]) -> Attempt<Option<Firing>> {
        let outcome = self.frames.block(Some(self.location), cube, self.level)?;
        Ok(outcome.map(|blocked| *self.best = blocked).err())
    }

    fn drop_parts(&mut self) -> Attempt<()> {
        for part in self.best.cube.clone().iter().rev() {
            let mut rest = self.best.cube.clone();
            rest.retain(|other| other != part);
            if (1..self.best.cube.len()).contains(&rest.len()) {
                self.attempt(&rest)?;
            }
        }
        Ok(())
    }

    /// Replaces several bounds by one weighted sum of them, as an interpolant would.
    fn sum_bounds(&mut self) -> Attempt<()> {
        let bounds = |cube: &Cube| cube.iter().flat_map(Constraint::bounds).collect::<Vec<_>>();
        let all = bounds(&self.best.cube);
        if !(2..=MOST_SUMMED_BOUNDS).contains(&all.len()) || self.sum(&all)? {
            return Ok(());
        }
        if !(3..=MOST_PAIRED_BOUNDS).contains(&all.len()) {
            return Ok(());
        }
        for (place, first) in all.iter().enumerate() {
            for second in &all[..place] {
                let pair = [first.clone(), second.clone()];
                let present = bounds(&self.best.cube);
                if pair.iter().all(|term| present.contains(term)) {
                    self.sum(&pair)?;
                }
            }
        }
        Ok(())
    }

    /// Seeks the weights among the facets that part the origin from the values that
    /// the terms take after the steps sampled so far.
    fn sum(&mut self, terms: &[Linear]) -> Attempt<bool> {
        let mut rest = self.best.cube.clone();
        rest.retain(|part| !matches!(part, Constraint::AtMost(term) if terms.contains(term)));
        let mut weights = vec![BigInt::from(1); terms.len()];
        let mut values: Option<Polyhedron> = None;
        for _ in 0..MOST_SAMPLES {
            let sum = Linear::combination(weights.iter().zip(terms)).tightened();
            if self.slopes.drifts(self.location, &sum) {
                break;
            }
            let sum = Constraint::AtMost(sum);
            let cube = split(simplified([&rest[..], &[sum]].concat()));
            let Some(step) = self.attempt(&cube)? else {
                return Ok(true);
            };
            let mut sample = self.values_after(&step, terms, &rest)?;
            if let Some(earlier) = &values {
                sample = sample.join(earlier, &self.frames.budget)?;
            }
            let facets = values.insert(sample).bounds();
            let parting = facets.filter(|facet| facet.0[0].is_positive());
            let Some(facet) = parting.min_by_key(|facet| facet.weight()) else {
                break;
            };
            weights = facet.negated().0.split_off(1);
        }
        Ok(false)
    }

    /// Upper bounds on the terms after the steps that are like the given one and end in `rest`.
    fn values_after(
        &mut self,
        step: &Firing,
        terms: &[Linear],
        rest: &Cube,
    ) -> Attempt<Polyhedron> {
        let rule = &self.frames.system.machine.rules[step.rule];
        let below = self.level.saturating_sub(1);
        let mut parts = Vec::new();
        for site in self.frames.system.premises(step.rule) {
            parts.extend(self.frames.frame_of(site, below));
            if site.location == self.location {
                let system = &mut *self.frames.system;
                let outside = !cube_formula(system.graph, &self.best.cube);
                parts.push(system.said_of(site, outside));
            }
        }
        let Frames { system, budget, .. } = &mut *self.frames;
        let rest = cube_formula(system.graph, rest);
        parts.extend([rule.formula, system.primed(rest)]);
        let mut values = step.values.clone();
        let mut ceilings: Vec<NodeId> = Vec::new();
        for term in terms {
            let (term, ceiling) = (system.primed_term(term), system.graph.fresh(Sort::Int));
            values.set_int(ceiling, step.values.term(system.graph, &term));
            parts.push(system.graph.at_most(&term, &Linear::node(ceiling)));
            ceilings.push(ceiling);
        }
        let formula = system.graph.and(parts);
        let space = Space(ceilings);
        let is_ceiling = |node| space.0.contains(&node);
        let cube = project_formula(system.graph, formula, &is_ceiling, &values, budget)?;
        let point: Row = space.point(system.graph, &values);
        Ok(Shape::of(&space, &cube, point, budget)?.polyhedron)
    }

    /// Moves the bounds of an invariant lemma out, by doubling and then halving the distance.
    fn relax_bounds(&mut self) -> Attempt<()> {
        if self.best.level != FOREVER {
            return Ok(());
        }
        self.level = self.best.level;
        let parts = self.best.cube.len();
        for place in 0..parts {
            let mut distance = BigInt::from(1);
            let mut growing = true;
            while distance.is_positive() && distance.bits() < 70 && self.best.cube.len() == parts {
                let mut cube = self.best.cube.clone();
                let Constraint::AtMost(term) = &mut cube[place] else {
                    break;
                };
                *term = &*term - &Linear::number(distance.clone());
                growing &= self.attempt(&cube)?.is_none();
                distance = if growing { distance * 2 } else { distance / 2 };
            }
        }
        Ok(())
    }
}
