//! Mathematics that knows no model.

pub(crate) mod format;
