//! The checker's rules, on certificates that are built without the producer.

mod arrays;
mod axioms;
mod builder;
mod cases;
mod command;
mod conformance;
mod demands;
mod encoding;
mod exactness;
mod files;
mod frozen;
mod limits;
mod listing;
mod trust;
