//! A calling program's function of x and y, in the place of a formula.

use std::fmt::{self, Debug};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// The solver keeps no state in it that a panic could break.
#[derive(Clone)]
pub(crate) struct Function(Arc<AssertUnwindSafe<Box<Callable>>>);

type Callable = dyn Fn(f64, f64) -> f64 + Send + Sync;

impl Function {
    pub fn new(function: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Arc::new(AssertUnwindSafe(Box::new(function))))
    }

    pub fn at(&self, x: f64, y: f64) -> f64 {
        (self.0.0)(x, y)
    }
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Debug for Function {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Function")
    }
}
