//! Coordinates that suit a relaxation's shape, after Lenstra.
//!
//! The relaxation is wide along the first vectors of the basis, and thin across the last. So
//! branches go to the last coordinate that is fractional. Once only wide ones are left, a
//! cube fits inside the relaxation, and its centre rounds to a solution. An unbounded direction
//! is wide, so no branch ever follows one.

use super::super::form::{Column, Form};
use super::super::simplex::{Side, Simplex};
use super::reduction::{Basis, unit_vector};
use super::relaxation::{self, Relaxation, Strip};
use crate::base::Int;
use crate::base::budget::{Attempt, Budget};

/// The two limits keep every squared length within the range of `f64`.
const MOST_COEFFICIENT_BITS: u64 = 250;
const MOST_SPREAD_BITS: u64 = 150;

#[derive(Debug)]
pub struct Lattice {
    pub relaxation: Relaxation,
    /// For each vector of the basis: the values of the strips' forms, then of the unknowns.
    images: Vec<Vec<Int>>,
    /// Over the simplex's unknowns.
    coordinates: Vec<Form>,
    /// The strips have room for a cube on this many of the first vectors.
    wide: usize,
}

fn coefficient_bits(relaxation: &Relaxation) -> u64 {
    let summands = relaxation.strips.iter().flat_map(|strip| strip.form.iter());
    summands.map(|(_, a)| a.bits()).max().unwrap_or(0)
}

/// A step counts for more across a shallower strip. The unknowns themselves only break ties.
fn weights(relaxation: &Relaxation, depths: &[Option<Int>]) -> Vec<f64> {
    let spread = (24 + 2 * coefficient_bits(relaxation)).min(MOST_SPREAD_BITS);
    let exponents = depths.iter().map(|depth| match depth {
        Some(depth) if depth.is_zero() => spread as i32,
        Some(depth) => -(depth.bits().min(spread) as i32),
        None => -2 * spread as i32,
    });
    let ties = relaxation.unknowns.iter().map(|_| -2 * spread as i32 - 8);
    exponents
        .chain(ties)
        .map(|power| 2_f64.powi(power))
        .collect()
}

impl Lattice {
    /// Roughly the budget that `new` takes. `None` if it cannot handle the relaxation.
    pub fn cost(relaxation: &Relaxation) -> Option<u64> {
        let (dimension, strips) = (
            relaxation.unknowns.len() as u64,
            relaxation.strips.len() as u64,
        );
        let cost = dimension
            .saturating_pow(2)
            .saturating_mul(dimension + strips);
        (coefficient_bits(relaxation) <= MOST_COEFFICIENT_BITS).then_some(cost)
    }

    pub fn new(relaxation: Relaxation, budget: &Budget) -> Attempt<Self> {
        let (dimension, strips) = (relaxation.unknowns.len(), relaxation.strips.len());
        let depths = relaxation.depths(budget)?;
        let image = |place| unit_vector(strips + dimension, strips + place);
        let mut images: Vec<Vec<Int>> = (0..dimension).map(image).collect();
        for (index, strip) in relaxation.strips.iter().enumerate() {
            for (place, a) in strip.form.iter() {
                images[place][index] = a.clone();
            }
        }
        let basis = Basis::reduced(images, &weights(&relaxation, &depths), budget)?;
        let mut room = depths;
        let fits = |image: &&Vec<Int>| {
            let mut limited = room.iter_mut().zip(*image);
            limited.all(|(room, step)| {
                *room = room.as_ref().map(|room| room - &step.abs());
                !room.as_ref().is_some_and(Int::is_negative)
            })
        };
        let wide = basis.images.iter().take_while(fits).count();
        let form = |row| Form::collect(relaxation.unknowns.iter().copied().zip(row).collect());
        Ok(Self {
            coordinates: basis.coordinates.into_iter().map(form).collect(),
            images: basis.images,
            relaxation,
            wide,
        })
    }

    /// The last coordinate that is fractional, and its place. Some unknown of the relaxation is.
    pub fn thinnest_fractional(&self, simplex: &mut Simplex) -> (usize, &Form) {
        let place = self.coordinates.iter().rposition(|form| {
            simplex.effort.add(10 * form.len());
            !simplex.evaluate(form).is_whole()
        });
        let place = place.expect("whole coordinates make a whole point");
        (place, &self.coordinates[place])
    }

    /// An integer point of the relaxation that shares the simplex's coordinates after `last`,
    /// if the cube test finds one.
    pub fn round(
        &self,
        last: usize,
        simplex: &Simplex,
        budget: &Budget,
    ) -> Attempt<Option<Vec<(Column, Int)>>> {
        if last >= self.wide {
            return Ok(None);
        }
        let (free, strips) = (last + 1, self.relaxation.strips.len());
        budget.spend((self.images.len() * self.images[0].len()) as u64 / 2)?;
        let mut image = vec![Int::ZERO; self.images[0].len()];
        for (place, form) in self.coordinates.iter().enumerate().skip(free) {
            self.advance(&mut image, place, &simplex.evaluate(form).floor());
        }
        let narrowed = (0..strips).filter_map(|index| self.narrowed(index, free, &image[index]));
        let Some(centre) = relaxation::solve(free, &Vec::from_iter(narrowed), budget)? else {
            return Ok(None);
        };
        for place in 0..free {
            self.advance(&mut image, place, &centre.value(place).nearest());
        }
        let unknowns = self.relaxation.unknowns.iter().copied();
        Ok(Some(unknowns.zip(image.split_off(strips)).collect()))
    }

    fn advance(&self, image: &mut [Int], place: usize, steps: &Int) {
        for (sum, entry) in image.iter_mut().zip(&self.images[place]) {
            sum.add_product(steps, entry);
        }
    }

    /// A strip over the first `free` coordinates, less what rounding them can add.
    /// The other coordinates contribute `offset`. `None` if the free ones do not matter.
    fn narrowed(&self, index: usize, free: usize, offset: &Int) -> Option<Strip> {
        let parts = (0..free).map(|place| (place, self.images[place][index].clone()));
        let form = Form::collect(parts.collect());
        let reach = form.iter().fold(Int::ZERO, |sum, (_, a)| &sum + &a.abs());
        let margin = &reach / &Int::Small(2);
        let limits = Side::BOTH.map(|side| {
            let limit = self.relaxation.strips[index].limits[side as usize].as_ref()?;
            Some(&(limit - offset) + &margin.negated_if(side == Side::Upper))
        });
        (!form.is_empty()).then_some(Strip { form, limits })
    }
}
