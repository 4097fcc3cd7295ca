//! Formulas in x and y: parsing, differentiation and evaluation in batches.

mod derivative;
mod expression;
mod field;
mod function;
mod graph;
mod operation;
mod parser;
mod program;
#[cfg(test)]
mod tests;

pub(crate) use expression::{Formula, Parameters};
pub(crate) use field::{Definition, Field, Sampler};
pub(crate) use function::Function;
pub(crate) use parser::is_free_name;
pub(crate) use program::{BATCH, Program};
