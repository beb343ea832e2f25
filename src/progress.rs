//! How long work tells its caller how far it has come.

use std::cell::Cell;

/// Receives the name of the current stage and, when it is known, the share of it that is done.
#[derive(Clone, Copy)]
pub(crate) struct Progress<'a>(pub &'a dyn Fn(&str, Option<f64>));

impl<'a> Progress<'a> {
    pub const SILENT: Progress<'static> = Progress(&|_, _| {});

    /// The receiver does not have to be cheap, so a loop reports through a `meter`.
    pub fn report(&self, stage: &str, done: Option<f64>) {
        (self.0)(stage, done);
    }

    pub fn meter(self, stage: &'a str) -> Meter<'a> {
        Meter { progress: self, stage, unreported: Cell::new(0.0) }
    }
}

/// Counts the work of one stage, and reports every few milliseconds of it.
pub(crate) struct Meter<'a> {
    progress: Progress<'a>,
    stage: &'a str,
    unreported: Cell<f64>,
}

impl Meter<'_> {
    /// `work` is in multiplications, or in what takes as long.
    #[inline]
    pub fn add(&self, work: f64, done: impl FnOnce() -> Option<f64>) {
        self.unreported.set(self.unreported.get() + work);
        if self.unreported.get() > 2e7 {
            self.unreported.set(0.0);
            self.progress.report(self.stage, done().map(|share| share.min(1.0)));
        }
    }
}
