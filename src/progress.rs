//! How long work tells its caller how far it has come.

/// Receives the name of the current stage and, when it is known, the share of it that is done.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a>(pub &'a dyn Fn(&str, Option<f64>));

impl Progress<'_> {
    pub const SILENT: Progress<'static> = Progress(&|_, _| {});

    /// Call this every few milliseconds of work at most; the receiver does not have to be cheap.
    pub fn report(&self, stage: &str, done: Option<f64>) {
        (self.0)(stage, done);
    }
}
