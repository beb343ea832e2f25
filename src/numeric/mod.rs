//! Mathematics that knows no model.

pub(crate) mod format;
pub(crate) mod laws;
pub(crate) mod quadrature;
pub(crate) mod special;
