//! The law of the total time with checkpoints and general laws, by a recursion over the segments that are left.
//!
//! An up period either finishes the task, or saves some number k of segments and fails. The failure then falls in
//! the k-th window of time since the repair. Each saved segment's least time is taken out of the transforms.

use super::GeneralMachine;
use super::task::{GeneralTask, escape};
use crate::analysis::restart::policy::Segments;
use crate::analysis::restart::task::{Completion, Part};
use crate::analysis::restart::times::{CUT, TimeLaw, Transforms, Truncated};
use crate::numeric::complex::{self, Complex, ONE, ZERO, inverse, real};
use crate::numeric::distributions::Law;
use crate::numeric::laplace::Line;
use libm::log;

/// An up period that is less likely than this to last so long is taken to have failed.
const NEGLIGIBLE: f64 = 1e-40;

/// The windows of an up period, by the number k of segments that it saves.
struct Period<'a> {
    /// The failure comes before the next checkpoint, or before the end of the task if the last segment is next.
    windows: Vec<[Truncated<'a>; 2]>,
    /// With k saved segments to do and the last: when the task ends, and the chance of lasting until then.
    finishes: Vec<(f64, f64)>,
}

pub(super) struct SavedTask<'a> {
    general: &'a GeneralMachine,
    /// The same work with no checkpoints, which has the same atoms.
    whole: GeneralTask<'a>,
    segments: Segments,
    /// The least time of a saved segment.
    unit: f64,
    /// The first up period, and those after a failure if a recovery makes them differ.
    periods: Vec<Period<'a>>,
}

/// What the recursion adds up: a weight for finishing, for a repair that is cut off, and for being stuck for ever.
#[derive(Clone, Copy)]
struct RecursionWeights {
    finished: f64,
    cut: f64,
    stuck: f64,
}

impl<'a> SavedTask<'a> {
    pub fn new(general: &'a GeneralMachine, segments: Segments) -> Self {
        let law = &general.failure.law;
        let period = |first: f64| {
            let end =
                |done: u32, more: f64| general.duration(first + f64::from(done) * segments.saved + more);
            let start = |done: u32| if done == 0 { 0.0 } else { end(done, 0.0) };
            let likely =
                (0..=segments.count).take_while(|&done| done < 2 || law.survival(start(done)) > NEGLIGIBLE);
            let window = |done: u32| {
                [segments.saved, segments.last]
                    .map(|more| Truncated::window(&general.failure, start(done), end(done, more)))
            };
            let finishes = (0..=segments.count).map(|done| end(done, segments.last));
            Period {
                windows: likely.map(window).collect(),
                finishes: finishes.map(|end| (end, law.survival(end))).collect(),
            }
        };
        let periods = [0.0]
            .into_iter()
            .chain((segments.recovery > 0.0).then_some(segments.recovery))
            .map(period)
            .collect();
        let (whole, unit) = (GeneralTask::new(general, segments.total()), general.duration(segments.saved));
        SavedTask { general, whole, segments, unit, periods }
    }

    /// From a new machine, at each point: the value of the paths that fail at least once, and of the one that does not.
    fn recursion(&self, line: &Line, repair: &Truncated, weights: RecursionWeights) -> Vec<[Complex; 2]> {
        let along = |period: &Period| -> Vec<_> {
            period.windows.iter().map(|pair| pair.each_ref().map(|window| window.along(line))).collect()
        };
        let transforms: Vec<_> = self.periods.iter().map(along).collect();
        let (count, again) = (self.segments.count as usize, self.periods.len() - 1);
        let at = |(index, (s, repair)): (usize, (Complex, Transforms))| {
            let shift = |done: usize, time: f64| s * (time - done as f64 * self.unit);
            let failures = |period: usize| -> Vec<_> {
                let window = |(done, pair): (usize, &[Vec<Transforms>; 2])| {
                    let scale = complex::exp(shift(done, self.periods[period].windows[done][0].from));
                    pair.each_ref().map(|along| {
                        if along[index].ended == ZERO { ZERO } else { scale * along[index].ended }
                    })
                };
                transforms[period].iter().enumerate().map(window).collect()
            };
            let finish = |period: usize, left: usize| {
                let (time, chance) = self.periods[period].finishes[left];
                complex::exp(shift(left, time) + log(chance * weights.finished))
            };
            // `after[left]` is the value just after a failure, with that many saved segments to do.
            let (mut after, retries) = (Vec::<Complex>::with_capacity(count + 1), failures(again));
            let failed =
                |failures: &[[Complex; 2]], after: &[Complex], left: usize, least: usize| -> Complex {
                    let windows = failures.iter().enumerate().take(left + 1).skip(least);
                    windows.map(|(done, pair)| pair[usize::from(done == left)] * after[left - done]).sum()
                };
            for left in 0..=count {
                let last = usize::from(left == 0);
                let escape = escape(s, transforms[again][0][last][index], repair);
                let value = if self.periods[again].windows[0][last].beyond == 0.0 {
                    real(weights.stuck)
                } else if s.im == 0.0 && escape.re <= 0.0 {
                    real(f64::NAN)
                } else {
                    let rest = finish(again, left)
                        + failed(&retries, &after, left, 1)
                        + retries[0][last] * weights.cut;
                    rest * inverse(escape)
                };
                after.push(repair.ended * value + weights.cut);
            }
            [failed(&failures(0), &after, count, 0), finish(0, count)]
        };
        line.points().zip(repair.along(line)).enumerate().map(at).collect()
    }

    /// The chance of a failure and then of an outcome that has a weight.
    fn chance(&self, repair: &Truncated, weights: RecursionWeights) -> f64 {
        self.recursion(&Line::point(ZERO), repair, weights)[0][0].re
    }
}

impl Completion for SavedTask<'_> {
    fn earliest(&self) -> f64 {
        match self.general.slowdown {
            0.0 => self.whole.earliest(),
            _ => self.delay() + self.general.duration(self.segments.last),
        }
    }

    fn delay(&self) -> f64 {
        f64::from(self.segments.count) * self.unit
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        self.whole.atoms()
    }

    fn parts<'a>(&'a self, horizon: f64, _: bool, tick: &'a dyn Fn()) -> Vec<Part<'a>> {
        let GeneralMachine { repair, starts_up, .. } = self.general;
        let repair = Truncated::new(repair, repair.useful_cut(CUT * (horizon - self.delay())));
        let has_atoms = !self.atoms().is_empty();
        let (first, skipped) = if *starts_up { (1.0, 0.0) } else { (repair.within, repair.beyond) };
        let spoilt = self.chance(&repair, RecursionWeights { finished: 0.0, cut: repair.beyond, stuck: 1.0 });
        let failing = self.general.failure.law.cdf(self.general.duration(self.segments.total()));
        let beyond = first * spoilt + skipped * if has_atoms { failing } else { 1.0 };
        let generating = move |line: &Line| {
            line.points().for_each(|_| tick());
            let values =
                self.recursion(line, &repair, RecursionWeights { finished: 1.0, cut: 0.0, stuck: 0.0 });
            let at = |([failed, clean], wait): ([Complex; 2], Transforms)| {
                (if *starts_up { ONE } else { wait.ended }) * if has_atoms { failed } else { failed + clean }
            };
            values.into_iter().zip(repair.along(line)).map(at).collect::<Vec<_>>()
        };
        let mass = generating(&Line::point(ZERO))[0].re;
        vec![Part { beyond, mass, delay: self.delay(), end: f64::INFINITY, generating: Box::new(generating) }]
    }

    fn kinks(&self) -> Vec<f64> {
        let Segments { saved, last, recovery, .. } = self.segments;
        let lost = [0.0, saved, last].map(|work| self.general.duration(work + recovery));
        self.general.kinks(self.general.duration(self.segments.total()), lost.into())
    }

    fn most_terms(&self) -> usize {
        let each = self.periods[0].windows.len() as f64 * f64::from(self.segments.count + 200);
        (1e8 / each).clamp(500.0, 4000.0) as usize
    }

    fn never(&self) -> f64 {
        let never_stuck =
            self.periods[self.periods.len() - 1].windows[0].iter().all(|window| window.beyond > 0.0);
        if never_stuck {
            return 0.0;
        }
        // How long a repair takes does not matter here, so any law will do for it.
        let instant = TimeLaw::new(Law::Fixed(0.0));
        self.chance(&Truncated::new(&instant, 1.0), RecursionWeights { finished: 0.0, cut: 0.0, stuck: 1.0 })
            .min(1.0)
    }
}
