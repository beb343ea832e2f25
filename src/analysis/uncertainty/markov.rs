//! A model's properties and stationary distribution as a function of its uncertain constants.

use super::chaos::Parameter;
use super::delays::Delay;
use super::outputs::record;
use super::regenerative::{self, Regenerative, StepCounts};
use super::response::{OutputList, ResponseFunction, SolvedPoints, Solver, greater};
use super::stationary::StateOutputs;
use super::texts::{Compiled, Texts};
use super::truncated;
use crate::analysis::check::Checker;
use crate::error::{Error, Result};
use crate::explicit::{Chain, Rerated, seems_to_fit};
use crate::limits::MAX_UNCERTAINTY_STATES;
use crate::model::property::Properties;
use crate::model::{Expr, Model};
use crate::numeric::format::count;
use crate::numeric::linear::Dense;
use crate::progress::Progress;
use std::sync::OnceLock;

/// Tight enough for an index of 1e-9 to keep its digits, when the output varies by a percent.
const PRECISION: f64 = 1e-11;

/// The copies of the model, for different values of the whole parameters, that a solver keeps.
const MAX_COPIES: usize = 128;
/// With more states than this, truncation is tried before the whole chain is built.
const SMALL: usize = 50_000;

pub(crate) struct ChainResponse {
    texts: Texts,
    /// With the parameters at their typical point.
    compiled: Compiled,
    method: OnceLock<Result<Method>>,
}

enum Method {
    Whole(Box<TypicalChain>),
    Truncated(OutputList),
}

/// The chain at the typical point.
struct TypicalChain {
    rerated: Rerated,
    /// Empty unless the stationary distribution is wanted.
    states: StateOutputs,
    /// Whether the states are outputs, few, and all in one closed class.
    dense: bool,
}

/// A copy of the model that moves between points at which the whole parameters are the same.
struct Moving<'a> {
    markov: &'a ChainResponse,
    wholes: Vec<f64>,
    model: Model,
    properties: Properties,
    rerated: Option<Rerated>,
    delays: Vec<Delay>,
    counts: StepCounts,
    dense: Option<Dense>,
    /// Whether it still has the states of the typical chain.
    is_typical: bool,
}

impl ChainResponse {
    pub(super) fn new(mut texts: Texts, parameters: &[Parameter]) -> Result<Self> {
        let whole = texts.vary(parameters)?;
        Ok(ChainResponse { compiled: texts.shrink(whole), texts, method: OnceLock::new() })
    }

    fn frontier(&self, properties: &Properties) -> Expr {
        if self.texts.needs_whole_chain() {
            Expr::FALSE
        } else {
            properties.frontier(self.compiled.model.kind)
        }
    }

    fn method(&self, progress: Progress) -> Result<&Method> {
        let choose = || {
            let (model, frontier) = (&self.compiled.model, self.frontier(&self.compiled.properties));
            let small = Chain::explore_within(
                model,
                &model.initial_states()?,
                &frontier,
                (SMALL, 20 * SMALL),
                progress,
            )?;
            if small.is_err() && !self.texts.needs_whole_chain() {
                let (listed, is_answered) = truncated::list_outputs(&self.texts, &self.compiled, progress)?;
                if is_answered || !seems_to_fit(model, &frontier, MAX_UNCERTAINTY_STATES)? {
                    return Ok(Method::Truncated(listed));
                }
            }
            let rerated = match small {
                Ok(chain) => Rerated::new(chain, model, frontier)?,
                Err(_) => explore(model, frontier, progress)?,
            };
            self.typical_chain(rerated).map(|base| Method::Whole(base.into()))
        };
        self.method.get_or_init(choose).as_ref().map_err(Error::clone)
    }

    fn typical_chain(&self, rerated: Rerated) -> Result<TypicalChain> {
        let (chain, settings) = (rerated.chain(), &self.texts.settings);
        if !settings.stationary {
            return Ok(TypicalChain { rerated, states: StateOutputs::default(), dense: false });
        }
        let states = StateOutputs::new(&self.compiled.model, chain, settings)?;
        let dense = states.are_states() && chain.bsccs().iter().any(|class| class.len() == chain.len());
        Ok(TypicalChain { rerated, states, dense })
    }

    /// A copy that can go to this point.
    fn moving(&self, base: Option<&TypicalChain>, point: &[f64]) -> Result<Moving<'_>> {
        let wholes = self.texts.wholes(point);
        let is_typical = wholes == self.texts.wholes(&self.texts.typical);
        let Compiled { model, properties, .. } =
            if is_typical { self.compiled.clone() } else { self.texts.shrink(self.texts.compile(point)?) };
        let base = base.filter(|_| is_typical);
        let dense = base.filter(|base| base.dense).map(|base| Dense::new(base.states.names.len()));
        let rerated = base.map(|base| base.rerated.clone());
        let (delays, counts) = (vec![], StepCounts::default());
        Ok(Moving { markov: self, wholes, model, properties, rerated, delays, counts, dense, is_typical })
    }

    /// The properties, the states of the typical chain, and all other states as one.
    fn outputs(&self, base: &TypicalChain) -> usize {
        self.compiled.properties.items.len()
            + base.states.names.len()
            + usize::from(self.texts.settings.stationary)
    }
}

impl Moving<'_> {
    /// Returns whether the chain had to be built anew.
    fn go_to(&mut self, point: &[f64], progress: Progress) -> Result<bool> {
        let markov = self.markov;
        self.model.set_parameters(point);
        self.properties.set_parameters(point);
        markov.texts.check_times(&self.properties, self.model.kind)?;
        self.delays = markov.texts.delays(&self.model, point)?;
        let frontier = markov.frontier(&self.properties);
        let follow = |rerated: &mut Rerated| rerated.follow(&self.model, &frontier);
        let is_new = self.rerated.as_mut().map(follow).transpose()? != Some(true);
        if is_new {
            self.rerated = Some(explore(&self.model, frontier, progress)?);
            (self.dense, self.is_typical) = (None, false);
        }
        Ok(is_new)
    }

    /// Appends the outputs at the current point. Returns roughly the operations that this took. It fails, and appends
    /// nothing, if the delays cannot be solved.
    fn solve(
        &mut self,
        base: &TypicalChain,
        point: &[f64],
        solved: &mut SolvedPoints,
        progress: Progress,
    ) -> Result<f64> {
        let Some(chain) = self.rerated.as_ref().map(Rerated::chain) else { return Ok(0.0) };
        let (mut work, transitions, start) = (500.0, chain.transitions() as f64, solved.values.len());
        let mut equivalent = None;
        if !self.delays.is_empty() {
            let mut process = Regenerative::new(&self.model, chain, &self.delays)?;
            equivalent = Some(process.equivalent_chain(&mut self.counts, progress)?);
            work += process.work;
        }
        let chain = equivalent.as_ref().unwrap_or(chain);
        let mut checker = Checker::new(&self.model, &self.properties, chain, PRECISION, progress);
        for (output, property) in self.properties.items.iter().enumerate() {
            record(&self.markov.texts, (output, property), point, solved, || Ok(checker.check(property)?[0]));
            // Each sum over a horizon, and each of its steps, costs something however small the chain is.
            let sums =
                checker.values.transients.iter().map(|sum| 2e4 + sum.steps as f64 * (transitions + 40.0));
            work += 30.0 * transitions + sums.sum::<f64>();
        }
        let first = self.properties.items.len();
        let rates = (0..chain.len())
            .flat_map(|state| chain.row(state).map(move |step| (state, step.target, step.rate)));
        if let Some((shares, error)) = self.dense.as_mut().and_then(|dense| dense.stationary(rates)) {
            solved.values.resize(start + first + shares.len() + 1, 0.0);
            for (&place, &share) in base.states.places.iter().zip(shares) {
                solved.values[start + first + place] = share;
                solved.noise[first + place] = greater(solved.noise[first + place], [share * error, error]);
            }
        } else if self.markov.texts.settings.stationary {
            let own = (!self.is_typical).then(|| base.states.places_in(&self.model, chain));
            let places = own.as_ref().unwrap_or(&base.states.places);
            let shares = checker.values.stationary(u64::MAX);
            let shares = shares.ok_or_else(|| Error::new("the chain is too large to eliminate"));
            match shares.and_then(|shares| base.states.values(&self.model, chain, places, &shares)) {
                Ok(shares) => (first..).zip(shares).for_each(|(output, share)| solved.push(output, share)),
                Err(error) => {
                    (first..solved.failures.len()).for_each(|output| solved.fail(output, error.clone()))
                }
            }
        }
        if equivalent.is_some() {
            for (noise, value) in solved.noise.iter_mut().zip(&solved.values[start..]) {
                *noise = greater(*noise, [value.abs(), 1.0].map(|size| size * regenerative::ACCURACY));
            }
        }
        let effort = checker.values.solver.effort;
        // Elimination fills in, and so costs more for each transition the more states there are.
        let passes = 30 + 2 * effort.sweeps + effort.eliminated.min(3000) as u64 / 4;
        Ok(work + passes as f64 * transitions + 1000.0 * effort.eliminated as f64)
    }
}

fn explore(model: &Model, frontier: Expr, progress: Progress) -> Result<Rerated> {
    Rerated::new(Chain::explore(model, &frontier, MAX_UNCERTAINTY_STATES, progress)?, model, frontier)
}

impl ResponseFunction for ChainResponse {
    fn admits(&self, point: &[f64], progress: Progress) -> Result<()> {
        // A fault with no place in the model, such as its size, is not one of the parameters' values.
        let has_place = |error: &Error| error.diagnostics.iter().any(|fault| fault.span.is_some());
        let base = match self.method(progress) {
            Ok(Method::Truncated(_)) => return truncated::admits(&self.texts, point, progress),
            Ok(Method::Whole(base)) => Some(&**base),
            Err(error) if has_place(&error) => None,
            Err(_) => return Ok(()),
        };
        self.moving(base, point)?.go_to(point, progress).map(drop)
    }

    fn list_outputs(&self, progress: Progress) -> Result<OutputList> {
        let base = match self.method(progress)? {
            Method::Truncated(listed) => return Ok(listed.clone()),
            Method::Whole(base) => base,
        };
        let (chain, settings, typical) = (base.rerated.chain(), &self.texts.settings, &self.texts.typical);
        let (mut solved, mut moving) =
            (SolvedPoints::new(self.outputs(base)), self.moving(Some(base), typical)?);
        moving.delays = self.texts.delays(&moving.model, typical)?;
        let cost = moving.solve(base, typical, &mut solved, progress)?;
        let mut outputs = self.compiled.names();
        let first_state = outputs.len();
        outputs.extend_from_slice(&base.states.names);
        outputs.resize(self.outputs(base), "other states".into());
        // Dropping variables can leave states with no transitions, which the model itself does not have.
        let mut warnings: Vec<String> =
            chain.warning.iter().filter(|_| self.compiled.facts.is_empty()).cloned().collect();
        if chain.initial > 1 {
            let first = self.compiled.model.describe(chain.state(0));
            warnings.push(format!("The outputs are those from the first initial state, ({first})."));
        }
        let size = format!(
            "{} states and {} transitions",
            count(chain.len() as u64),
            count(chain.transitions() as u64)
        );
        let mut facts: Vec<_> =
            self.compiled.facts.iter().map(|(label, text)| (label.to_string(), text.clone())).collect();
        if !moving.delays.is_empty() {
            warnings.extend(Regenerative::new(&moving.model, chain, &moving.delays)?.warnings());
            let laws = settings.delays.iter().map(|(action, law)| format!("`{action}` takes the time {law}"));
            let laws = laws.collect::<Vec<_>>().join(", and ");
            facts.push(("Delays".into(), format!("{laws}; solved as a Markov regenerative process")));
        }
        if !settings.seen_after.is_empty() {
            facts.push((
                "States".into(),
                format!("as seen just after `{}`", settings.seen_after.join("` or `")),
            ));
        }
        Ok(OutputList {
            facts,
            outputs,
            first_state,
            other_states: settings.stationary,
            cost,
            size,
            is_truncated: false,
            warnings,
        })
    }

    fn solver(&self, progress: Progress) -> Result<(SolvedPoints, Solver<'_>)> {
        let Method::Whole(base) = self.method(progress)? else {
            let solver = |point: &[f64], solved: &mut SolvedPoints, progress: Progress| {
                truncated::solve(&self.texts, point, solved, progress).map(drop)
            };
            return Ok((SolvedPoints::new(self.compiled.properties.items.len()), Box::new(solver)));
        };
        let mut copies = Vec::<Moving>::new();
        let solver = move |point: &[f64], solved: &mut SolvedPoints, progress: Progress| {
            // One failure settles an output, and may have been slow to find.
            if !self.texts.settings.delays.is_empty() && solved.failures.iter().all(Option::is_some) {
                solved.values.resize(solved.values.len() + solved.failures.len(), f64::NAN);
                return Ok(());
            }
            let wholes = self.texts.wholes(point);
            let place = match copies.iter().position(|copy| copy.wholes == wholes) {
                Some(place) => place,
                None => {
                    let states: usize = copies
                        .iter()
                        .flat_map(|copy| &copy.rerated)
                        .map(|rerated| rerated.chain().len())
                        .sum();
                    if copies.len() == MAX_COPIES || states > MAX_UNCERTAINTY_STATES / 2 {
                        copies.clear();
                    }
                    copies.push(self.moving(Some(base), point)?);
                    copies.len() - 1
                }
            };
            solved.rebuilt += u64::from(copies[place].go_to(point, progress)?);
            match copies[place].solve(base, point, solved, progress) {
                Ok(work) => solved.work += work,
                Err(error) => {
                    let error = error.within(&format!("with {}", self.texts.describe(point)));
                    (0..solved.failures.len()).for_each(|output| solved.fail(output, error.clone()));
                }
            }
            Ok(())
        };
        Ok((SolvedPoints::new(self.outputs(base)), Box::new(solver)))
    }
}
