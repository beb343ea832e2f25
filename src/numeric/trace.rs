//! What a solver notes of its vectors on the way to a horizon, from which curves over time are drawn.

use super::wavefront::MAX_STEPS;
use libm::{exp, expm1, log, pow, scalbn};
use std::ops::Range;

/// Horizons in ascending order, each with a value for each probe.
pub(crate) type Trace = Vec<(f64, Vec<f64>)>;

/// The numbers to trace. Each is a weighted sum of a vector's entries, and mostly just one entry.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Probes {
    count: usize,
    /// An entry, the probe that reads it, and its weight there, in the order of the entries.
    terms: Vec<(u32, u32, f64)>,
}

impl Probes {
    /// Each probe is given as its entries with their weights, which are positive.
    pub fn new(probes: impl IntoIterator<Item = Vec<(usize, f64)>>) -> Probes {
        let mut all = Probes::default();
        for terms in probes {
            let probe = all.count as u32;
            all.terms.extend(terms.into_iter().map(|(entry, weight)| (entry as u32, probe, weight)));
            all.count += 1;
        }
        all.terms.sort_unstable_by_key(|&(entry, probe, _)| (entry, probe));
        all
    }

    /// A probe for each of these entries.
    pub fn of_each(entries: &[usize]) -> Probes {
        Probes::new(entries.iter().map(|&entry| vec![(entry, 1.0)]))
    }

    pub fn is_empty(&self) -> bool {
        self.count == 0
    }

    /// The entries that some probe reads.
    pub fn entries(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.0 as usize)
    }

    /// The same probes, for a vector that holds only these entries, in this order. The others count as 0.
    pub fn among(&self, entries: &[u32]) -> Probes {
        let mut terms = vec![];
        for (&entry, place) in entries.iter().zip(0..).take_while(|_| !self.is_empty()) {
            let found = self.reading(entry as usize..entry as usize + 1);
            terms.extend(found.iter().map(|&(_, probe, weight)| (place, probe, weight)));
        }
        Probes { count: self.count, terms }
    }

    /// Each probe's value, given the value of each entry.
    pub fn read(&self, value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.count];
        for &(entry, probe, weight) in &self.terms {
            sums[probe as usize] += weight * value(entry as usize);
        }
        sums
    }

    fn reading(&self, entries: Range<usize>) -> &[(u32, u32, f64)] {
        let place = |entry: usize| self.terms.partition_point(|term| (term.0 as usize) < entry);
        &self.terms[place(entries.start)..place(entries.end)]
    }
}

/// Traces uniformization. Its horizons are numbers of steps: every one at first, then fewer.
pub(super) struct StepTracer<'a> {
    probes: &'a Probes,
    /// Whether the value of a horizon is the total of the terms before it, and not its own term.
    cumulative: bool,
    /// The vectors are scaled by this power of 2.
    shift: i32,
    /// Each probe's term in the steps that are under way, which arrive in parts and side by side.
    pending: [Vec<f64>; MAX_STEPS],
    /// The first step that is not complete, and each probe's total of the terms before it.
    open: u64,
    totals: Vec<f64>,
    /// The next step to keep.
    next: u64,
    pub points: Trace,
}

impl<'a> StepTracer<'a> {
    pub fn new(probes: &'a Probes, cumulative: bool, shift: i32) -> Self {
        let totals = vec![0.0; probes.count];
        let pending = std::array::from_fn(|_| totals.clone());
        StepTracer { probes, cumulative, shift, pending, open: 0, totals, next: 0, points: vec![] }
    }

    /// Takes some rows of the vector after `n` steps.
    #[inline]
    pub fn add(&mut self, n: u64, rows: Range<usize>, x: &[f64]) {
        if !self.probes.is_empty() {
            let terms = &mut self.pending[(n % MAX_STEPS as u64) as usize];
            for &(row, probe, weight) in self.probes.reading(rows) {
                terms[probe as usize] += weight * x[row as usize];
            }
        }
    }

    /// Is told that all rows of the first `n` steps have arrived.
    #[inline]
    pub fn complete(&mut self, n: u64) {
        while !self.probes.is_empty() && self.open <= n {
            let slot = (self.open % MAX_STEPS as u64) as usize;
            if self.open == self.next {
                self.keep(if self.cumulative { &self.totals } else { &self.pending[slot] }.clone());
            }
            for (total, term) in self.totals.iter_mut().zip(&mut self.pending[slot]) {
                *total += std::mem::take(term);
            }
            self.open += 1;
        }
    }

    fn keep(&mut self, mut values: Vec<f64>) {
        values.iter_mut().for_each(|value| *value = scalbn(*value, -self.shift));
        self.points.push((self.next as f64, values));
        self.next += 1 + self.next / 4096;
    }

    /// Continues up to `end` as geometric sequences, from the last two vectors. Every later step is known to
    /// multiply each entry by between `least` and `most`, and to leave none above `norm`.
    pub fn extend(&mut self, end: u64, [previous, x]: [&[f64]; 2], [least, most]: [f64; 2], norm: f64) {
        let [before, terms] = [previous, x].map(|vector| self.probes.read(|row| vector[row]));
        // The sum may have ended because of the norm alone, with a ratio that would soon lead far past it.
        let growth = pow(most.max(1.0), (end + 1 - self.open) as f64);
        let ceilings = self.probes.read(|row| norm.min(x[row] * growth));
        while self.points.last().is_some_and(|&(last, _)| last < end as f64) {
            let ahead = (self.next + 1 - self.open) as f64;
            let value = |probe: usize| {
                let (term, ratio) = (terms[probe], (terms[probe] / before[probe]).max(least).min(most));
                let ratio = if ratio.is_finite() && term > 0.0 { ratio.max(1e-300) } else { 1.0 };
                let powers = match ratio {
                    _ if !self.cumulative => return ceilings[probe].min(term * exp(ahead * log(ratio))),
                    1.0 => ahead - 1.0,
                    _ => ratio * expm1((ahead - 1.0) * log(ratio)) / (ratio - 1.0),
                };
                self.totals[probe] + (term * powers).min(ceilings[probe] * (ahead - 1.0))
            };
            self.keep((0..terms.len()).map(value).collect());
        }
    }
}
