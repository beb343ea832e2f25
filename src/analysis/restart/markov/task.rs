//! The law of the total time on a chain, split so that each part keeps its own relative accuracy.
//!
//! The task may succeed with no failure at one speed throughout, which is an atom; or do so after a change
//! of speed; or meet a failure. Either of the last two can be 1e-100 times the first.

use super::renewal::{LASTING, MarkovMachine, RepairTransforms, SUCCESS};
use super::segments::SegmentSolver;
use super::strands;
use crate::analysis::restart::policy::Segments;
use crate::analysis::restart::stay::StayTransforms;
use crate::analysis::restart::task::{Completion, FixedTask, Part};
use crate::analysis::restart::times::CUT;
use crate::numeric::complex::{Complex, ONE, real};
use crate::numeric::laplace::{Generating, Line};

pub(super) struct MarkovTask<'a> {
    markov: &'a MarkovMachine,
    /// The work if nothing fails.
    length: f64,
    /// With these, it is only a `Completion`.
    segments: Option<Segments>,
    /// The chance that the start is down or that an attempt fails.
    failing: f64,
    /// ∫e^(sx) P(X > x) dx at the origin.
    lasting: f64,
}

impl<'a> MarkovTask<'a> {
    pub fn new(markov: &'a MarkovMachine, length: f64) -> Self {
        let s = markov.origin();
        let cycle = markov.cycle_at(length, &markov.point(s));
        let start = cycle.last_row();
        let failing = (start[2..].iter().sum::<Complex>() - s * start[LASTING]).re;
        let lasting = markov.whole(s, &cycle).0.last_row()[LASTING].re;
        MarkovTask { markov, length, segments: None, failing, lasting }
    }

    pub fn saved(markov: &'a MarkovMachine, segments: Segments) -> Self {
        let task = MarkovTask { segments: Some(segments), ..MarkovTask::new(markov, segments.total()) };
        let lasting =
            if markov.can_stall { task.lasting_at(&markov.point(markov.origin())) } else { f64::NAN };
        MarkovTask { lasting, ..task }
    }

    /// ∫e^(sx) P(X > x) dx at a point that is at the origin, or as good as.
    fn lasting_at(&self, point: &RepairTransforms) -> f64 {
        match self.segments {
            Some(segments) => SegmentSolver::new(self.markov, segments, 0.0, 0.0).lasting(point),
            None => {
                self.markov.whole(point.s, &self.markov.cycle_at(self.length, point)).0.last_row()[LASTING].re
            }
        }
    }

    /// E[e^(s(X − delay)); the start is down or an attempt fails], for the system or one of its strands.
    fn restarted<'b>(&self, markov: &'b MarkovMachine, horizon: f64, tick: &'b dyn Fn()) -> Generating<'b> {
        let (length, segments, horizon) = (self.length, self.segments, horizon - self.delay());
        Box::new(move |line| {
            if line.step == 0.0 && line.real >= markov.divergence(horizon) {
                return vec![real(f64::NAN)];
            }
            let points = markov.points(line, CUT * horizon).inspect(|_| tick());
            if let Some(segments) = segments {
                let solver = SegmentSolver::new(markov, segments, line.real, horizon);
                return points.map(|point| solver.restarted(&point)).collect();
            }
            let (plan, counted) = (markov.work.plan(length, line.real, horizon), markov.counted_ends());
            let at = |point: RepairTransforms| {
                if point.s.im != 0.0
                    && let Some(sum) = markov.few_cycles(&point, plan)
                {
                    return sum;
                }
                let cycle = markov.cycle(&point, plan, counted.as_ref());
                let (later, converges) = markov.later(point.s, &cycle, &cycle);
                let column = if counted.is_some() { 2 } else { SUCCESS };
                if converges || point.s.im != 0.0 { later.last_row()[column] } else { real(f64::NAN) }
            };
            points.map(at).collect()
        })
    }
}

impl Completion for MarkovTask<'_> {
    fn earliest(&self) -> f64 {
        self.length / self.markov.system.fastest()
    }

    fn delay(&self) -> f64 {
        self.segments.map_or(0.0, |own| f64::from(own.count) * own.saved / self.markov.system.fastest())
    }

    fn atoms(&self) -> Vec<(f64, f64)> {
        let system = &self.markov.system;
        let held = system.starts.iter().filter(|start| system.up[start.0]).filter_map(|&(state, chance)| {
            let time = self.length / system.speeds[state];
            Some((time, chance * system.stays[system.held[state]?].0.time.law.survival(time)))
        });
        let mut atoms: Vec<_> =
            self.markov.steady.iter().flat_map(|first| first.atoms(self.length)).chain(held).collect();
        atoms.sort_by(|a, b| a.0.total_cmp(&b.0));
        atoms
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same[0].0, same.iter().map(|atom| atom.1).sum()))
            .collect()
    }

    fn parts<'a>(&'a self, horizon: f64, careful: bool, tick: &'a dyn Fn()) -> Vec<Part<'a>> {
        let (markov, delay) = (self.markov, self.delay());
        let strands =
            careful.then(|| markov.strands.get_or_init(|| strands::of(&markov.system)).as_ref()).flatten();
        let part = |markov: &'a MarkovMachine, mass: Option<f64>| {
            let generating = self.restarted(markov, horizon, tick);
            let mass =
                mass.unwrap_or_else(|| generating(&Line::point(real(MarkovMachine::BELOW_ZERO)))[0].re);
            Part { beyond: 0.0, mass, delay, end: f64::INFINITY, generating }
        };
        let mut parts: Vec<_> = strands.into_iter().flatten().map(|strand| part(strand, None)).collect();
        match parts.first_mut() {
            Some(slowest) => slowest.beyond = self.never(),
            None if markov.system.stays.is_empty() => parts.push(part(markov, Some(self.failing))),
            None => {
                // A stay that is cut off lasts for ever, and so does −1/s at an s just below 0.
                let (line, cut) = (Line::point(real(MarkovMachine::BELOW_ZERO)), CUT * (horizon - delay));
                let can_last =
                    markov.can_stall || markov.system.stays_on(false).any(|stay| stay.outlasts(cut));
                let points = markov.points(&line, cut).filter(|_| can_last);
                let beyond = points.map(|point| -line.real * self.lasting_at(&point)).sum::<f64>() + 0.0;
                parts.push(Part { beyond, ..part(markov, None) });
            }
        }
        if let Some(first) = &markov.changing {
            let generating = Box::new(move |line: &Line| first.success(self.length, line, horizon, tick));
            let mass = generating(&Line::point(markov.origin()))[0].re;
            parts.push(Part {
                beyond: 0.0,
                mass,
                delay: 0.0,
                end: first.work.longest(self.length),
                generating,
            });
        }
        parts
    }

    fn kinks(&self) -> Vec<f64> {
        let speeds = self.markov.work.distinct_speeds();
        let mut kinks: Vec<_> = speeds.iter().map(|speed| self.length / speed).collect();
        if speeds.len() > 4 {
            return kinks;
        }
        // An attempt that fails at its start or just before its end leaves a fainter kink.
        let lost = self.segments.map_or(vec![0.0, self.length], |own| {
            [0.0, own.saved, own.last].map(|work| work + own.recovery).into()
        });
        let mut waits: Vec<_> =
            self.markov.system.stays_on(false).flat_map(|stay| stay.corners()).take(8).collect();
        let failures = if waits.is_empty() { 1 } else { 2 };
        waits.push(0.0);
        let lost: Vec<_> =
            lost.iter().flat_map(|work| speeds.iter().map(move |speed| work / speed)).collect();
        let cycles: Vec<_> = lost.iter().flat_map(|lost| waits.iter().map(move |wait| lost + wait)).collect();
        for _ in 0..failures {
            let later: Vec<_> =
                kinks.iter().flat_map(|time| cycles.iter().map(move |cycle| time + cycle)).collect();
            kinks.extend(later);
        }
        kinks
    }

    fn most_terms(&self) -> usize {
        let times = self.segments.map_or(1.0, |own| SegmentSolver::price(self.markov, own.count).0);
        (1e8 / (times * self.markov.transform_cost() + 3000.0)).clamp(500.0, 30_000.0) as usize
    }

    fn never(&self) -> f64 {
        if self.markov.can_stall { (-self.markov.origin().re * self.lasting).min(1.0) } else { 0.0 }
    }
}

impl FixedTask for MarkovTask<'_> {
    fn transform(&self, s: Complex) -> (Complex, bool) {
        let (whole, converges) =
            self.markov.whole(s, &self.markov.cycle_at(self.length, &self.markov.point(s)));
        (whole.last_row()[LASTING], converges)
    }

    fn ceiling(&self) -> f64 {
        if self.markov.can_stall { 0.0 } else { self.markov.divergence(f64::INFINITY) }
    }

    fn reach(&self) -> f64 {
        self.markov.repairs.reach
    }

    fn is_bounded(&self) -> bool {
        self.markov.system.speeds.iter().all(|&speed| speed > 0.0)
    }

    fn finite_moments(&self) -> u32 {
        let own = if self.markov.can_stall { 0 } else { 2 };
        self.markov.system.stays_on(false).map(|stay| stay.finite_moments()).fold(own, u32::min)
    }

    fn mean(&self) -> f64 {
        if self.finite_moments() == 0 || self.lasting.is_nan() { f64::INFINITY } else { self.lasting }
    }

    fn heavy_repairs(&self) -> Option<f64> {
        // If those stays last so long that nothing else counts, the mean time counts them.
        const LONG: f64 = 1e120;
        let (markov, heavy) = (self.markov, self.markov.system.heavy_stays());
        let stay =
            |set: usize| StayTransforms { ended: ONE, lasting: real(LONG * f64::from(heavy.contains(&set))) };
        let stays: Vec<_> = (0..markov.system.stays.len()).map(stay).collect();
        (!heavy.is_empty()).then(|| self.lasting_at(&markov.point_with(markov.origin(), &stays)) / LONG)
    }
}
