//! `mortarflow check`: a case is validated and described, but not solved.

mod load_balance;

pub(crate) use load_balance::describe_balance;
