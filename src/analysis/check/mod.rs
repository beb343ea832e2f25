mod settings;

pub(crate) use settings::*;
