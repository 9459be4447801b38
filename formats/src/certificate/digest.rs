//! The two digests that bind a certificate to its model.

use crate::machine::Model;

/// A SHA-256.
pub type Digest = [u8; 32];

pub fn source_digest(_source: &[u8]) -> Digest {
    todo!()
}

/// Depends on the machine's content alone: not on names, lines or the order of nodes.
pub fn machine_digest(_model: &Model) -> Digest {
    todo!()
}
