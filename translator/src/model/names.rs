//! Names that NTS accepts, as close to C's as they can be.

use std::collections::HashMap;

const KEYWORDS: &str = "nts par in out states initial final error init instances havoc tid int bool \
    real true false not and or imply equiv exists forall string formula const";

/// For each name that is taken, the last number that was tried after it.
pub struct Names(HashMap<String, usize>);

impl Default for Names {
    fn default() -> Self {
        Self(KEYWORDS.split(' ').map(|word| (word.into(), 1)).collect())
    }
}

impl Names {
    /// `rx.data[3]` becomes `rx_data_3`, or if that is taken `rx_data_3_2`.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let words = wanted.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
        let mut stem = words
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join("_");
        if !stem.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
            stem.insert(0, '_');
        }
        let (mut name, mut number) = (stem.clone(), self.0.get(&stem).copied().unwrap_or(1));
        while self.0.contains_key(&name) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        self.0.insert(name.clone(), 1);
        self.0.insert(stem, number);
        name
    }
}
