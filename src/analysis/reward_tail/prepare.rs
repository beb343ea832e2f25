//! The first chunk of a job: it answers the question outright, or works out how to sample it.

use super::cumulant::{self, HOPELESS};
use super::inversion::Inversion;
use super::law::{self, Budget, RewardLaw};
use super::preliminaries::Preliminaries;
use super::problem::{BuiltProblem, Problem};
use super::sampling::{Method, Plan};
use super::sampling_method::{plain_sample, tilt, twisted};
use super::{TailMethod, tilted};
use crate::error::{Error, Result};
use crate::limits::MAX_INVERSION_WORK;
use crate::numeric::bounds::SMALLEST;
use crate::numeric::format::{count, digits, number};
use crate::numeric::laplace::Estimate;
use crate::progress::Progress;
use crate::report::{Answer, Report};
use crate::sim::Random;
use serde::{Deserialize, Serialize};

/// The work that `exact` may take when it is asked for, and when it is merely the first choice.
pub(super) const ASKED: Budget = Budget(6e10);
pub(super) const CHOSEN: Budget = Budget(3e9);
/// The most work of one pass for which methods that do not need the cumulants still report them.
const OPTIONAL_WORK: f64 = 1e8;
/// Beyond this work of one pass, inversion goes first if it is cheaper than the search for a tilt.
const QUICK_WORK: f64 = 2e6;
/// That search takes as long as this many multiplications of a dense product, for each unit of a pass's work.
const TILT_SEARCH: f64 = 500.0;
/// The relative error that inversion aims at, that which earns a warning, and the most with which a result is given.
const INVERSION_ERRORS: [f64; 3] = [1e-8, 1e-5, 1e-2];
/// An event counts as rare unless a quick plain sample hits it this often.
const PLAIN_HITS: f64 = 5.0;

#[derive(Serialize, Deserialize)]
pub(super) struct Prepared {
    pub basis: Preliminaries,
    /// It starts with the probability, unless that is left to `plan`.
    pub report: Report,
    pub plan: Option<Plan>,
    /// The most chance of leaving the states that were explored.
    pub leaving: f64,
}

/// What gave the probability, and can give more.
pub(super) enum Solution<'a> {
    Exact(RewardLaw),
    Inverted(Box<Inversion<'a>>),
}

/// Tries the methods in turn.
struct Chooser<'a> {
    asked: &'a Problem,
    problem: &'a BuiltProblem,
    basis: Preliminaries,
    report: Report,
    /// Why inversion gave no answer, once it has been tried.
    not_inverted: Option<Error>,
    progress: Progress<'a>,
}

/// `sampled` says whether a number of runs was given, which asks for sampling if no method is named.
pub(super) fn prepare<'a>(
    asked: &'a Problem,
    problem: &'a BuiltProblem,
    sampled: bool,
    random: &mut Random,
    progress: Progress<'a>,
) -> (Prepared, Option<Solution<'a>>) {
    let (basis, report) = (Preliminaries::new(problem), Report::default());
    let mut chooser = Chooser { asked, problem, basis, report, not_inverted: None, progress };
    problem.describe(&mut chooser.report);
    let chosen = if asked.has_event { chooser.choose(sampled, random) } else { Ok((None, None)) };
    let (solution, method) = chosen.unwrap_or_else(|error| {
        let refusal = Answer::failed(asked.name(), error.hint(chooser.advice()));
        chooser.report.results = vec![refusal];
        (None, None)
    });
    let Chooser { basis, report, .. } = chooser;
    let plan = method.map(|method| Plan::new(problem, &basis, method));
    (Prepared { basis, report, plan, leaving: problem.leaving }, solution)
}

impl<'a> Chooser<'a> {
    /// Puts the probability in the report, or else returns how to sample it.
    fn choose(
        &mut self,
        sampled: bool,
        random: &mut Random,
    ) -> Result<(Option<Solution<'a>>, Option<Method>)> {
        let (asked, problem, progress) = (self.asked, self.problem, self.progress);
        let (process, method) = (problem.process(), asked.method);
        if process.is_discrete {
            let law = law::solve(process, &problem.target, 1.0, ASKED, progress)?;
            report_exact(asked, problem, &law, &mut self.report);
            return Ok((Some(Solution::Exact(law)), None));
        }
        if let Some(value) = self.basis.certainty() {
            self.basis.moments = (process.work() <= OPTIONAL_WORK)
                .then(|| cumulant::moments(process, progress).ok())
                .flatten();
            self.report.results.push(certain(asked, &self.basis, value));
            self.report.fact("Method", "the least and the greatest reward, from the graph of the chain");
            return Ok((None, None));
        }
        let (computes, is_quick) = (method.is_none() && !sampled, process.work() <= QUICK_WORK);
        if !is_quick && (computes || method == Some(TailMethod::Inversion)) {
            let most = if computes { TILT_SEARCH * process.work() } else { f64::INFINITY };
            if let Some(solution) = self.invert(most) {
                return Ok((Some(solution), None));
            }
        }
        let needs_tilt = matches!(method, None | Some(TailMethod::Exact | TailMethod::Tilted));
        if needs_tilt || process.work() <= OPTIONAL_WORK {
            self.basis.moments = match cumulant::moments(process, progress) {
                Err(error) if needs_tilt && method.is_some() => return Err(error),
                moments => moments.ok(),
            };
        }
        self.basis.find_saddle(process, progress);
        let log_bound = self.basis.log_bound();
        if log_bound < if method == Some(TailMethod::Exact) { libm::log(SMALLEST) } else { HOPELESS } {
            self.too_small(log_bound);
            return Ok((None, None));
        }
        let is_in_range = log_bound >= libm::log(SMALLEST);
        if (computes || method == Some(TailMethod::Exact)) && self.basis.moments.is_some() && is_in_range {
            let budget = if computes { CHOSEN } else { ASKED };
            match law::solve(process, &problem.target, libm::exp(log_bound), budget, progress) {
                Ok(law) => {
                    report_exact(asked, problem, &law, &mut self.report);
                    return Ok((Some(Solution::Exact(law)), None));
                }
                Err(error) if !computes => return Err(error),
                Err(error) => self.report.fact("Why not exact", &error.diagnostics[0].message),
            }
        }
        let inverts = method == Some(TailMethod::Inversion);
        if inverts || (method.is_none() && !self.can_tilt()) || (computes && is_in_range) {
            match (self.invert(f64::INFINITY), &self.not_inverted) {
                (None, Some(error)) if inverts => return Err(error.clone()),
                (None, error) => error
                    .iter()
                    .for_each(|error| self.report.fact("Why sampled", &error.diagnostics[0].message)),
                (solution, _) => return Ok((solution, None)),
            }
        }
        self.sample(random).map(|method| (None, Some(method)))
    }

    fn sample(&mut self, random: &mut Random) -> Result<Method> {
        let Chooser { asked, problem, progress, .. } = *self;
        let can_tilt = asked.method.is_some() || self.can_tilt();
        let method = match (asked.method, self.basis.saddle.filter(|_| can_tilt)) {
            (Some(TailMethod::Twisted), _) => twisted(asked, problem, &self.basis, &mut self.report)?,
            (Some(TailMethod::Plain), _) | (_, None) => Method::Plain,
            (_, Some(saddle)) => tilt(problem, &self.basis, saddle, &mut self.report, progress)?,
        };
        if matches!(method, Method::Plain) {
            let hits = |law: RewardLaw| {
                law.tail(problem.target.level, problem.target.sign) * law.paths().unwrap_or(0) as f64
            };
            if asked.method.is_none()
                && plain_sample(problem.process(), random).map_or(0.0, hits) < PLAIN_HITS
            {
                return Err(Error::new(
                    "no method reaches this probability: it cannot be computed or tilted for this chain over this \
                     time, and plain paths are too long or seldom hit the event",
                ));
            }
            self.report.fact("Method", "paths of the model as it is, with the exact binomial interval");
        }
        Ok(method)
    }

    fn can_tilt(&self) -> bool {
        self.basis
            .saddle
            .is_some_and(|saddle| tilted::check_size(self.problem.process(), saddle.steps).is_ok())
    }

    /// Answers by inversion, if that succeeds and is not foreseen to take more than `most` work.
    fn invert(&mut self, most: f64) -> Option<Solution<'a>> {
        if self.not_inverted.is_some() {
            return None;
        }
        let Some(mut inversion) =
            Inversion::new(self.problem.process(), self.basis.ends, MAX_INVERSION_WORK, self.progress)
        else {
            self.not_inverted = Some(Error::new("the chain is too large for Laplace inversion"));
            return None;
        };
        if inversion.cost() > most {
            return None;
        }
        let (target, [aim, poor, worst]) = (self.problem.target, INVERSION_ERRORS);
        let found = inversion.tail(target.level, target.sign, aim);
        let log_bound = inversion.log_bound(target.level, target.sign);
        if log_bound < libm::log(SMALLEST) - 10.0 {
            self.too_small(log_bound + 1.0);
        } else if let Some(Estimate { value, error }) =
            found.filter(|found| found.error < worst * found.value)
        {
            let share = digits((error / value).max(1e-14), 1);
            if error > poor * value {
                self.report.warn(format!(
                    "The probability has few digits: its estimated relative error is {share}."
                ));
            }
            let note = format!("by numerical inversion, with an estimated relative error of {share}");
            self.report.results.push(Answer::estimate(self.asked.name(), value).note(note));
            self.report.fact("Method", inversion.describe());
        } else {
            let why = "Laplace inversion does not settle, as happens where the distribution has a step or a corner near the level";
            self.not_inverted = Some(Error::new(why));
            return None;
        }
        Some(Solution::Inverted(Box::new(inversion)))
    }

    fn too_small(&mut self, log_bound: f64) {
        let exponent = digits((log_bound / std::f64::consts::LN_10).ceil(), 15);
        let note =
            format!("too small for a double: Chernoff's bound puts it below 10 to the power {exponent}");
        self.report.results.push(Answer::bounded(self.asked.name(), 0.0, 0.0, SMALLEST).note(note));
        self.report.fact("Method", "Chernoff's bound");
    }

    /// What to try after a refusal. A method is named only once it is known to answer.
    fn advice(&mut self) -> String {
        let facts = self.report.facts.clone();
        let inverts = self.invert(f64::INFINITY).is_some();
        self.report.facts = facts;
        let tilts = self.can_tilt() && self.asked.method.is_some_and(|method| method != TailMethod::Tilted);
        match (inverts, tilts) {
            (true, true) => "use the method `inversion` or `tilted`",
            (true, false) => "use the method `inversion`",
            (false, true) => "use the method `tilted`",
            (false, false) => "shorten the time, move the level, or leave out the fastest events",
        }
        .into()
    }
}

fn certain(asked: &Problem, basis: &Preliminaries, value: f64) -> Answer {
    let side = if value == 0.0 { asked.sign } else { -asked.sign };
    let (verdict, end) = (if value == 0.0 { "impossible" } else { "certain" }, basis.end(side));
    let relation = match (side > 0.0, end.attained) {
        (true, true) => "at most",
        (true, false) => "less than",
        (false, true) => "at least",
        (false, false) => "more than",
    };
    let note = format!("{verdict}: the reward is always {relation} {}", digits(end.at * basis.unit, 12));
    Answer::bounded(asked.name(), value, value, value).note(note)
}

fn report_exact(asked: &Problem, problem: &BuiltProblem, law: &RewardLaw, report: &mut Report) {
    let [value, lower, upper] = law.bounded_tail(problem.target.level, problem.target.sign);
    report.results.push(Answer::bounded(asked.name(), value, lower, upper));
    let how = match problem.process().is_steady() {
        true if problem.full.is_discrete => format!("a counter in steps of {}", number(problem.unit)),
        true => format!("uniformization with a counter in steps of {}", number(problem.unit)),
        false if problem.process().largest_jump() > 0.0 => format!(
            "uniformization with Sericola's recursion for occupation times and a counter in steps of {}",
            number(problem.unit)
        ),
        false => "uniformization with Sericola's recursion for occupation times".into(),
    };
    report.fact("Method", format!("exact: {how}, over {} steps", count(law.steps as u64)));
    report.fact(
        "Probability left out",
        format!("at most {}, which is in the upper bound", digits(law.lost, 2)),
    );
    if law.lost > 1e-6 * value {
        report
            .warn("the probability is 0 or near the end of a double's range, so few of its digits are known");
    }
}

/// All that the supporting figures and the charts are made from.
pub(super) struct ReportBuilder<'a> {
    pub asked: &'a Problem,
    pub problem: &'a BuiltProblem,
    pub basis: &'a Preliminaries,
    /// How the probability is sampled, if it is.
    pub method: Option<&'a Method>,
    pub progress: Progress<'a>,
}
