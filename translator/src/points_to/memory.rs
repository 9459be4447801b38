//! What is loaded from and stored into each object, and which pointers that moves.

use std::collections::{BTreeMap, BTreeSet};

use num_integer::Integer;

use super::offsets::{Offsets, Position};
use super::targets::{Target, Targets};
use crate::ir::Program;
use crate::range::Range;

/// The accesses of one shape to some offsets of an object.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Use {
    pub offsets: Offsets,
    pub width: i128,
    /// `None` for a pointer.
    pub range: Option<Range>,
}

impl Use {
    pub fn overlaps(&self, other: &Self) -> bool {
        self.offsets
            .overlaps(self.width, &other.offsets, other.width)
    }

    /// The same bytes, as unsigned numbers of this width.
    pub fn in_pieces(&self, width: i128) -> Self {
        Self {
            offsets: self
                .offsets
                .plus(&Offsets::strided(width, self.width / width)),
            width,
            range: Some(Range::unsigned(8 * width as u32)),
        }
    }

    pub fn is_of_bool(&self) -> bool {
        self.range == Some(Range::FLAG)
    }

    /// Whether the two are whole pointers, which coincide if they meet.
    fn is_pointer_like(&self, other: &Self) -> bool {
        let is_cut = self.offsets.cuts(&other.offsets, other.width)
            || other.offsets.cuts(&self.offsets, self.width);
        self.range.is_none() && other.range.is_none() && !is_cut
    }
}

#[derive(Debug, Default)]
pub struct Memory {
    pub loads: BTreeSet<Use>,
    /// With what the stored values may point to. A number points to what it was computed from.
    pub stores: BTreeMap<Use, Targets>,
    /// Some stored value may point to something.
    pub has_targets: bool,
    /// Its address has become a number.
    pub is_numbered: bool,
    /// Where a device has been told to write: some starts, and how many bytes from each.
    pub foreign: BTreeSet<(Offsets, i128)>,
}

impl Memory {
    /// Whether a load finds only whole pointers. If not, the pointer is rebuilt from its address.
    pub fn holds_pointers_at(&self, load: &Use, image: Option<&[u8]>) -> bool {
        let nonzero = image
            .unwrap_or_default()
            .iter()
            .zip(0..)
            .filter(|(byte, _)| **byte != 0);
        let mut initial = nonzero.map(|(_, at)| Offsets::single(at));
        let mut met = self.stores.keys().filter(|store| store.overlaps(load));
        load.range.is_none()
            && met.all(|store| store.is_pointer_like(load))
            && !initial.any(|byte| byte.overlaps(1, &load.offsets, load.width))
    }

    pub fn stored_at(&self, load: &Use, program: &Program) -> Targets {
        let mut found = Targets::default();
        for (store, targets) in self.stores.iter().take_while(|_| self.has_targets) {
            if targets.iter().next().is_some() && store.overlaps(load) {
                found.extend(targets, program);
            }
        }
        found
    }

    pub fn is_foreign(&self, load: &Use) -> bool {
        (self.foreign.iter())
            .any(|(start, extent)| start.overlaps(*extent, &load.offsets, load.width))
    }
}

/// The bytes that `memset`, `memcpy` or the like may write through one target.
pub struct Region {
    starts: Offsets,
    ends: Option<Offsets>,
    /// No more than this many are written.
    length: i128,
    bounds: (Offsets, i128),
}

impl Region {
    /// The number of bytes is `rest` plus a multiple of `divisor`.
    pub fn of(target: &Target, divisor: i128, rest: i128) -> Option<Self> {
        let starts = target.offsets(if divisor == 0 { rest.max(1) } else { 1 })?;
        let ends = match divisor {
            0 => Some(starts.shifted(rest)),
            _ => {
                let position = target
                    .position
                    .plus(&Offsets::single(rest))
                    .repeated(divisor);
                Target {
                    position,
                    ..target.clone()
                }
                .offsets(0)
            }
        };
        Some(Self {
            starts,
            ends,
            length: if divisor == 0 { rest } else { target.extent },
            bounds: (target.low.clone(), target.extent),
        })
    }

    pub fn starts(&self) -> &Offsets {
        &self.starts
    }

    pub fn overlaps(&self, load: &Use) -> bool {
        self.starts.overlaps(self.length, &load.offsets, load.width)
            && self
                .bounds
                .0
                .overlaps(self.bounds.1, &load.offsets, load.width)
    }

    /// Whether it may write only part of what is loaded.
    pub fn cuts(&self, load: &Use) -> bool {
        let mut edges = self.ends.iter().chain([&self.starts]);
        edges.any(|edge| edge.cuts(&load.offsets, load.width))
    }

    /// Where a copy into this region reads what is then loaded, if it comes from this target.
    pub fn source_of(&self, load: &Use, source: &Target) -> Option<Use> {
        let from_start =
            Position::new(load.offsets.shifted(-self.starts.start), self.starts.step());
        let position = source
            .position
            .plus(&from_start.up_to(self.length - load.width)?);
        Some(Use {
            offsets: Target {
                position,
                ..source.clone()
            }
            .offsets(load.width)?,
            ..load.clone()
        })
    }
}

/// A copy within an array can make a new load from each old one, so past this many they are joined.
const MOST_LOADS: usize = 4096;

impl Memory {
    /// The load that stands for this one, which a copy makes.
    pub fn copied_load(&self, load: Use, source: &Target) -> Option<Use> {
        if self.loads.len() < MOST_LOADS || self.loads.contains(&load) {
            return Some(load);
        }
        let period = load.width.gcd(&load.offsets.step());
        let position = Position::new(
            load.offsets.shifted(-source.low.start),
            period.gcd(&source.low.step()),
        );
        let offsets = Target {
            position,
            ..source.clone()
        }
        .offsets(load.width)?;
        Some(Use { offsets, ..load })
    }
}
