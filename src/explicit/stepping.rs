//! How a value over a horizon was computed.

use crate::model::Kind;
use crate::numeric::format::{count, digits, number};
use crate::numeric::trace::Trace;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stepping {
    Uniformization,
    Squaring { squarings: u32 },
    Implicit { steps: u32 },
}

/// The account of one sum over a horizon.
#[derive(Clone)]
pub(crate) struct Transient {
    pub method: Stepping,
    pub horizon: f64,
    /// The uniformization rate, which is 1 in a DTMC.
    pub rate: f64,
    /// The steps of uniformization that it took, or that would have taken as long.
    pub steps: u64,
    /// Shorter horizons with the probes' values for each. Those of uniformization are numbers of steps, and
    /// the others are times. Empty unless asked for.
    pub trace: Trace,
}

impl Transient {
    /// The label and the text for a report. Plain steps of a DTMC need none.
    pub fn fact(&self, kind: Kind) -> Option<(&'static str, String)> {
        let mean = self.rate * self.horizon;
        let saved = format!("in place of {} steps of uniformization", digits(mean, 3));
        Some(match self.method {
            Stepping::Uniformization if kind == Kind::Dtmc => return None,
            Stepping::Uniformization => (
                "Uniformization",
                format!("rate λ = {}, λt = {}, {} steps", number(self.rate), number(mean), count(self.steps)),
            ),
            Stepping::Squaring { squarings } => (
                "Squaring",
                format!("{squarings} squarings of the transition matrix, without subtraction, {saved}"),
            ),
            Stepping::Implicit { steps } => {
                ("Implicit steps", format!("{steps} steps with a proved bound on their error, {saved}"))
            }
        })
    }
}
