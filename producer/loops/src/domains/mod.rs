//! Sets of integer points that can be joined: polyhedra, lattices and their product.

mod cone;
mod hull;
mod lattice;
mod polyhedron;
mod row;
mod shape;

pub use hull::hull;
pub use lattice::Lattice;
pub use polyhedron::Polyhedron;
pub use row::{Row, Space};
pub use shape::Shape;

#[cfg(test)]
mod tests;
