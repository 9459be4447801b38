//! Names that are valid in NTS, and distinct.

use std::collections::HashMap;

const RESERVED: &str = " nts par in out states initial final error init instances havoc tid int bool real \
    true false not and or imply equiv exists forall string formula const let shared as at \
    signed unsigned bitand bitor bitxor shl shr ";

/// For each name that is taken, how many have wanted it.
#[derive(Clone, Default)]
pub struct Names(HashMap<String, usize>);

impl Names {
    /// `rx.data (offset)` gives `rx_data_offset`, then `rx_data_offset_2`. No name ends in `_`.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let words = wanted.split(|c: char| !c.is_ascii_alphanumeric());
        let mut stem = Vec::from_iter(words.filter(|it| !it.is_empty())).join("_");
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic())
            || RESERVED.contains(&format!(" {stem} "))
        {
            stem = format!("c_{stem}0");
        }
        let mut name = stem.clone();
        while self.0.contains_key(&name) {
            let count = self.0.entry(stem.clone()).or_default();
            *count += 1;
            name = format!("{stem}_{}", *count + 1);
        }
        self.0.insert(name.clone(), 0);
        name
    }
}
