//! Mathematics that knows no model.

pub(crate) mod bounds;
pub(crate) mod codes;
pub(crate) mod format;
pub(crate) mod interval;
pub(crate) mod laws;
pub(crate) mod poisson;
pub(crate) mod quadrature;
pub(crate) mod series;
pub(crate) mod solve;
pub(crate) mod sparse;
pub(crate) mod special;
pub(crate) mod wide;
