//! One property from start to end: a plain pilot run, then its quantities side by side, and the answer that they make.

use super::batch::batch_size;
use super::bounds::Proved;
use super::correction::CorrectionBasis;
use super::problem::{Formulation, Problem, Role};
use super::schedule::{Requirements, Schedule};
use super::tally::WeightedSample;
use super::task::{TaskKind, TaskResult};
use crate::error::{Error, Result};
use crate::numeric::bounds::Bounds;
use crate::sim::Aim;

/// What the user asks of every property.
#[derive(Clone, Copy)]
pub(super) struct Options {
    /// The half-width to reach, as a share of the estimate.
    pub relative_error: f64,
    /// The half-width in standard errors.
    pub z: f64,
    pub most_paths: Option<u64>,
    pub charts: bool,
}

#[derive(Default)]
pub(super) struct PropertyRun {
    pub proved: Option<Proved>,
    pub formulation: Formulation,
    /// Empty until the plain pilot run is in.
    pub schedules: Vec<Schedule>,
    /// The next round: each piece with the index of its schedule.
    pub planned: Vec<(usize, TaskKind)>,
    /// How many findings have come in, and how many of this round have not.
    pub received: u64,
    awaited: usize,
    pub failure: Option<Error>,
}

impl PropertyRun {
    pub fn new() -> PropertyRun {
        PropertyRun {
            planned: vec![(0, TaskKind::Prove), (0, TaskKind::PlainPilot)],
            awaited: 2,
            ..PropertyRun::default()
        }
    }

    pub fn is_over(&self) -> bool {
        self.awaited == 0
    }

    pub fn role(&self, schedule: usize) -> Role {
        self.schedules.get(schedule).map_or(Role::Whole, |schedule| schedule.role)
    }

    pub fn accept(
        &mut self,
        problem: Result<&Problem>,
        options: Options,
        schedule: usize,
        finding: &Result<TaskResult>,
    ) {
        (self.received, self.awaited) = (self.received + 1, self.awaited - 1);
        self.planned.clear();
        if self.failure.is_none() {
            let finding = finding.as_ref().map_err(Error::clone);
            self.failure = finding.and_then(|finding| self.take(problem?, options, schedule, finding)).err();
        }
    }

    fn take(
        &mut self,
        problem: &Problem,
        options: Options,
        schedule: usize,
        finding: &TaskResult,
    ) -> Result<()> {
        match finding {
            TaskResult::Proved(proved) => self.proved = *proved,
            TaskResult::Formulated(formulation, plain) => {
                self.formulate(problem, options, formulation, *plain)?
            }
            _ => self.schedules[schedule].accept(finding),
        }
        if self.awaited == 0 {
            let mut planned = vec![];
            for (index, schedule) in self.schedules.iter_mut().enumerate() {
                planned.extend(schedule.next()?.into_iter().map(|work| (index, work)));
            }
            (self.awaited, self.planned) = (planned.len(), planned);
        }
        Ok(())
    }

    fn formulate(
        &mut self,
        problem: &Problem,
        options: Options,
        formulation: &Formulation,
        plain: Option<WeightedSample>,
    ) -> Result<()> {
        let roles = problem.roles(formulation)?;
        // The rarest quantity is the most expensive, so the others leave it most of the error.
        let others = (roles.len() - 1) as f64;
        for (index, &role) in roles.iter().enumerate() {
            let share = if index == 0 { (1.0 - 0.12 * others).sqrt() } else { 0.12_f64.sqrt() };
            let quantity = problem.quantity(formulation, role);
            let basis = CorrectionBasis::new(&quantity);
            let required = Requirements {
                error: 0.97 * share * options.relative_error / options.z,
                most_paths: options.most_paths,
                batch_sizes: [false, true].map(|resampled| batch_size(quantity.recurrent, resampled)),
                is_timed: quantity.is_timed(),
                memory: quantity.recurrent.map_or(0, |recurrent| recurrent.memory),
                at_least: self
                    .proved
                    .filter(|_| role == Role::Whole && !formulation.opposite)
                    .map_or(0.0, |proved| proved.lower),
                is_binary: problem.objective.is_probability(),
                coefficients: basis.size(),
                knots: basis.knots(),
                shows_paths: options.charts && index == 0,
            };
            self.schedules.push(Schedule::new(role, required, plain));
        }
        self.formulation = formulation.clone();
        Ok(())
    }

    /// The estimate of the property or of its opposite, whichever was sampled, and its relative standard error by
    /// the delta method.
    pub fn estimate(&self, problem: &Problem) -> Result<(f64, f64)> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let parts = self.schedules.iter().map(|schedule| {
            schedule.verdict().map(|sample| (sample.batches.mean(), sample.batches.relative_error()))
        });
        let ratio =
            |(a, error_a): (f64, f64), (b, error_b): (f64, f64)| (a / b, libm::hypot(error_a, error_b));
        match parts.collect::<Result<Vec<_>>>()?[..] {
            [whole] => Ok(whole),
            [reward, time] if problem.objective.aim == Aim::Cycle => Ok(ratio(reward, time)),
            [hit, reward] => Ok(ratio(reward, hit)),
            [hit, reward, (approach, approach_error), (arrival, arrival_error)] => {
                let (from_recurrent_set, error) = ratio(reward, hit);
                let (later, error) = (arrival * from_recurrent_set, libm::hypot(error, arrival_error));
                Ok((
                    approach + later,
                    libm::hypot(approach * approach_error, later * error) / (approach + later),
                ))
            }
            _ => Err(Error::new("no path has been drawn for it yet")),
        }
    }

    /// The property's estimate and its interval.
    pub fn interval(&self, problem: &Problem, options: Options) -> Result<Bounds> {
        let (value, error) = self.estimate(problem)?;
        let most = if problem.is_probability() { 1.0 } else { f64::INFINITY };
        let rarest = &self.schedules[0];
        let shift = rarest.verdict()?.batches.skew_correction(options.z).min(options.z * error / 2.0);
        // A mean time is divided by the chance of the goal.
        let shift = if rarest.role == Role::CycleHit { -shift } else { shift };
        let [lower, value, upper] = [shift - options.z * error, 0.0, shift + options.z * error]
            .map(|offset| (value * (1.0 + offset)).clamp(0.0, most));
        Ok(match self.formulation.opposite {
            true => Bounds {
                value: 1.0 - value,
                lower: (1.0 - upper).next_down().max(0.0),
                upper: (1.0 - lower).next_up().min(1.0),
            },
            false => Bounds { value, lower, upper },
        })
    }
}
