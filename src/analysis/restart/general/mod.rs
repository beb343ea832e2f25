//! One up and one down state, with any laws for the times to failure and to repair.
//!
//! The speed may fall with the time t since the last repair, as `speed`·t^(−`slowdown`). A repair leaves the
//! machine as good as new, and a failure at the very moment of success still counts.

mod renewal;
mod task;
mod tilt;
mod times;

use super::machine::{Growth, Machine};
use super::task::Task;
use super::tilted::Guide;
use super::walk::{Process, Walk};
use crate::numeric::laws::Law;
use libm::{exp, lgamma, log, pow};
use times::Time;

pub(super) struct General {
    failure: Time,
    repair: Time,
    starts_up: bool,
    speed: f64,
    slowdown: f64,
}

impl General {
    pub fn new(failure: Law, repair: Law, starts_up: bool, speed: f64, slowdown: f64) -> Self {
        General { failure: Time::new(failure), repair: Time::new(repair), starts_up, speed, slowdown }
    }

    /// The work done by a time since the last repair.
    fn work(&self, time: f64) -> f64 {
        self.speed * pow(time, 1.0 - self.slowdown) / (1.0 - self.slowdown)
    }

    /// τ(ℓ), the time since the last repair at which that much work is done.
    fn duration(&self, length: f64) -> f64 {
        pow((1.0 - self.slowdown) * length / self.speed, 1.0 / (1.0 - self.slowdown))
    }

    /// The mean time in this many repairs, even if the mean of one is infinite.
    fn repairs(&self, count: f64) -> f64 {
        if count > 0.0 { count * self.repair.law.mean() } else { 0.0 }
    }

    fn first_repair(&self) -> f64 {
        self.repairs(f64::from(!self.starts_up))
    }
}

impl Machine for General {
    fn task(&self, length: f64) -> Box<dyn Task + '_> {
        Box::new(task::GeneralTask::new(self, length))
    }

    fn reach(&self, x: f64) -> Vec<f64> {
        let waits = times::corners(&self.repair.law).into_iter().take(4).filter(|&wait| wait < x);
        let lives = times::corners(&self.failure.law);
        [x].into_iter().chain(waits.map(|wait| x - wait)).chain(lives).map(|time| self.work(time)).collect()
    }

    fn cost(&self) -> f64 {
        3000.0
    }

    fn growth(&self) -> Growth {
        // The chance of lasting until t is about scale·t^(shape − 1)·e^(−(rate·t)^steepness).
        let (shape, rate, steepness) = match self.failure.law {
            Law::Exponential { rate } => (1.0, rate, 1.0),
            Law::Gamma { shape, rate } => (shape, rate, 1.0),
            Law::Weibull { shape, scale } => (1.0, 1.0 / scale, shape),
            Law::Lognormal { .. } | Law::Pareto { .. } => return Growth::Slower,
            _ => return Growth::Faster,
        };
        match steepness / (1.0 - self.slowdown) - 1.0 {
            1e-12.. => Growth::Faster,
            ..-1e-12 => Growth::Slower,
            _ => {
                let delta = pow(rate * self.duration(1.0), steepness);
                let cycle = self.failure.law.mean() + self.repair.law.mean();
                let mu = exp((shape - 1.0) * log(delta) - lgamma(shape)) / cycle;
                let shares = if self.repair.is_heavy() || !mu.is_normal() { vec![] } else { vec![(1.0, mu)] };
                Growth::Exponential { delta, power: shape - 1.0, shares }
            }
        }
    }

    fn long_decay(&self, _: &Growth, length: f64) -> Option<f64> {
        let cycle = self.failure.law.mean() + self.repair.law.mean();
        cycle.is_finite().then(|| self.failure.law.survival(self.duration(length)) / cycle)
    }

    fn resumed(&self, length: f64) -> f64 {
        self.first_repair() + self.resuming(length)
    }

    fn checkpointed(&self, length: f64, count: u32, cost: f64) -> f64 {
        let piece = length / f64::from(count + 1);
        self.first_repair() + self.in_segments(piece + cost, count as usize, piece)
    }

    fn cycle_means(&self, length: f64) -> Vec<f64> {
        let (failing, success) = self.failure.law.tails(self.duration(length));
        vec![success, self.failure.lasting(0.0, self.duration(length)) + self.repairs(failing)]
    }

    fn replaced(&self, means: &[f64]) -> f64 {
        self.first_repair() + means[1] / means[0]
    }

    fn guide(&self, length: f64, x: f64) -> Box<dyn Guide> {
        Box::new(tilt::Tilt::new(self, length, x))
    }
}

/// State 0 is up and state 1 is down.
impl Process for General {
    fn start(&self, walk: &mut Walk) {
        walk.state = usize::from(!self.starts_up);
        (walk.age, walk.life) = (0.0, self.failure.law.sample(&mut walk.random));
    }

    fn attempt(&self, walk: &mut Walk, length: f64) -> Option<f64> {
        let before = self.work(walk.age);
        let done = self.duration(before + length);
        let (end, from) = (done.min(walk.life), walk.age);
        // A falling speed makes a curve, which is drawn in several strokes.
        let strokes = if self.slowdown > 0.0 && walk.trace.is_some() { 12 } else { 1 };
        for stroke in 1..=strokes {
            let share = f64::from(stroke) / f64::from(strokes);
            let age = if stroke == strokes { end } else { from + (end - from) * share * share };
            walk.pass(age - walk.age, self.work(age) - before);
            walk.age = age;
        }
        walk.steps += 1;
        walk.state = usize::from(done >= walk.life);
        (walk.state == 1).then(|| self.work(end) - before)
    }

    fn repair(&self, walk: &mut Walk) {
        if walk.state == 1 {
            walk.time += self.repair.law.sample(&mut walk.random);
            (walk.state, walk.age, walk.life) = (0, 0.0, self.failure.law.sample(&mut walk.random));
        }
    }
}
