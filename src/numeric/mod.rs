//! Mathematics that knows no model.

pub(crate) mod bounds;
pub(crate) mod codes;
pub(crate) mod complex;
pub(crate) mod elimination;
pub(crate) mod format;
pub(crate) mod interval;
pub(crate) mod inversion;
pub(crate) mod laws;
pub(crate) mod poisson;
pub(crate) mod quadrature;
pub(crate) mod search;
pub(crate) mod series;
pub(crate) mod simd;
pub(crate) mod solve;
pub(crate) mod sparse;
pub(crate) mod special;
pub(crate) mod threads;
pub(crate) mod wavefront;
pub(crate) mod wide;
