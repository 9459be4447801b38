//! What a loop does in any number of rounds, exactly or from above.

pub mod affine;
pub mod domains;
pub mod folding;
pub mod octagon;
pub mod projection;
