//! A distribution by truncation. Any value may be the one that the lost paths have, so their probability is added to
//! every upper bound. In the long run that probability is only estimated.

use super::estimate;
use super::search::{Budget, Ending, Search, USEFUL_WIDTH, shrunk};
use crate::analysis::check::distribution::{Distribution, Shares};
use crate::error::Result;
use crate::explicit::ChainSolver;
use crate::model::{Model, Reads, Shrunk};
use crate::numeric::bounds::Bounds;
use crate::progress::Progress;

/// Every probability down to this is to reach the precision.
const SMALLEST_SHARE: f64 = 1e-9;

pub(crate) struct TruncatedDistribution {
    pub model: Model,
    /// What was dropped and lumped.
    pub facts: Vec<(&'static str, String)>,
    pub wanted: Distribution,
    precision: f64,
    pub search: Search,
    factor: f64,
    /// The values whose probabilities are known to within `USEFUL_WIDTH`.
    pub shares: Shares,
    /// The probability of all other values together.
    pub rest: Bounds,
    /// Whether the bounds are proved, and not estimated.
    pub is_proved: bool,
    pub ending: Option<Ending>,
}

impl TruncatedDistribution {
    pub fn new(model: &Model, wanted: &Distribution, precision: f64, budget: Budget) -> Result<Self> {
        let mut reads = Reads::default();
        wanted.add_reads(&mut reads);
        let Shrunk { model, facts } = shrunk(model, &reads);
        Ok(TruncatedDistribution {
            search: Search::new(&model, vec![], wanted.time.unwrap_or(f64::INFINITY), budget)?,
            model,
            facts,
            wanted: wanted.clone(),
            precision,
            factor: 1.0,
            shares: vec![],
            rest: Bounds::ONE,
            is_proved: true,
            ending: None,
        })
    }

    /// Runs one round.
    pub fn advance(&mut self, progress: Progress) -> Result<()> {
        self.search.grow(&self.model, self.factor, None, 0.01, progress)?;
        let chain = self.search.chain();
        let mut values = ChainSolver::new(chain, self.precision / 2.0, progress);
        let home = self.wanted.time.is_none().then(|| estimate::home(&self.search, &mut values)).flatten();
        let (shares, lost, doubt) = match &home {
            Some(home) => {
                let closed = chain.redirected(home.state);
                let mut values = ChainSolver::new(&closed, self.precision / 2.0, progress);
                (self.wanted.shares(&self.model, &mut values)?.0, home.away, home.doubt)
            }
            None => {
                let (shares, outside) = self.wanted.shares(&self.model, &mut values)?;
                (shares, outside.upper, 0.0)
            }
        };
        (self.shares, self.rest, self.is_proved) = (vec![], Bounds::new(0.0, 0.0, lost), home.is_none());
        for (label, share) in shares {
            let widened =
                Bounds { lower: share.lower * (1.0 - doubt), upper: (share.upper + lost).min(1.0), ..share };
            match widened.relative_width() <= USEFUL_WIDTH || lost == 0.0 {
                true => self.shares.push((label, widened)),
                false => self.rest = (self.rest + share).at_most(1.0),
            }
        }
        let (width, work) = (lost / SMALLEST_SHARE + doubt, 3.0 * self.search.occupancy.work);
        self.search.record(
            &self.model,
            Bounds::new(0.0, SMALLEST_SHARE, SMALLEST_SHARE + lost),
            width,
            lost,
            work,
        );
        match self.search.next(&self.model, self.precision / 2.0, if home.is_some() { 1.5 } else { 1.0 }) {
            _ if width <= self.precision / 2.0 => self.ending = Some(Ending::Settled),
            Ok(factor) => self.factor = factor,
            Err(ending) => self.ending = Some(ending),
        }
        Ok(())
    }
}
