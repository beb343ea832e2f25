//! The rounds that follow the last rule, for the statistics that it leaves in doubt.
//!
//! In order: a search for the tails that matter, a sample that grows until it is precise, sparse expansions fitted to
//! it, pairs of solves for the total indices that those leave in doubt, and a sample for each set of frozen parameters.

use super::chaos::OutputDistribution;
use super::fit::MAX_TESTS;
use super::sampling::{
    Aim, FEWEST_PAIRS, Mixture, Outcome, REPLICATES, Target, Withheld, choose_pairs, emphasis,
};
use super::sensitivity::Standardised;
use super::solves::{Chunk, Design, Draws, Observations};
use super::statistics::{Described, OutputStatistics, ReportBuilder};
use crate::report::Scale;
use std::ops::Range;

/// The sample grows while the doubt of the mean, the variance, the skewness or the kurtosis is above these.
const MOMENT_TARGETS: [f64; 4] = [0.01, 0.04, 0.1, 0.1];
/// The same for a quantile, a chance and a first-order index.
const TARGET: f64 = 0.03;
const FIRST_DRAWS: usize = 2048;
/// The most outputs that the search serves, that get a sparse expansion, and the most sets of frozen parameters.
const MAX_AIMED: usize = 6;
const MAX_REGRESSED: usize = 32;
const MAX_FROZEN_SETS: usize = 4;

pub(super) enum Round<'a> {
    Search,
    Draw(Design, Mixture, Range<usize>),
    Regress(Vec<usize>, &'a Draws),
    /// About so many pairs, chosen from this sample.
    Pairs(&'a Mixture, &'a Draws, usize),
}

impl<'a> ReportBuilder<'a> {
    pub fn next_round(&self) -> Option<Round<'_>> {
        let (evidence, size) = (&self.evidence, self.problem.parameters.len());
        self.doubted().next()?;
        let Some(mixture) = evidence.mixture else { return Some(Round::Search) };
        let most = balanced(self.solves.most_draws(mixture.cost));
        let whole = evidence.drawn(Design::WHOLE);
        let drawn = whole.map_or(0, Draws::len);
        let any = |test: &dyn Fn(&Described) -> bool| self.described().any(|(_, described)| test(described));
        if any(&|output| {
            output.is_doubted
                && (drawn == 0 || drawn < most && output.is_imprecise(self.problem.quantiles.len()))
        }) {
            return Some(Round::Draw(
                Design::WHOLE,
                mixture.clone(),
                drawn..most.min(FIRST_DRAWS.max(4 * drawn)),
            ));
        }
        let open = || self.described().filter(|(_, output)| output.sensitivity.is_open);
        let is_regressed =
            self.summaries.iter().any(|summary| self.solves.sparse_expansion(summary.output).is_some());
        if let Some(whole) =
            whole.filter(|_| self.problem.automatic && !is_regressed && open().next().is_some())
        {
            return Some(Round::Regress(
                open().take(MAX_REGRESSED).map(|pair| pair.0.output).collect(),
                whole,
            ));
        }
        // The fewest pairs that give intervals are worth twice the budget.
        if let Some(whole) = whole
            && open().next().is_some()
            && evidence.drawn(Design::Pairs).is_none()
            && FEWEST_PAIRS * size <= 2 * most
        {
            // Pairs can be no better than the sample that they are chosen from.
            let enough = most.min(4 * FIRST_DRAWS);
            return Some(match drawn < enough {
                true => Round::Draw(Design::WHOLE, mixture.clone(), drawn..enough),
                false => Round::Pairs(mixture, whole, most.min(2 * FIRST_DRAWS * size)),
            });
        }
        let sets = evidence.draws.iter().filter(|pair| matches!(pair.0, Design::Frozen(1..))).count();
        let mut wanted = self.described().filter_map(|(_, output)| output.frozen.as_ref()?.doubted);
        let set =
            wanted.find(|&set| sets < MAX_FROZEN_SETS && evidence.drawn(Design::Frozen(set)).is_none())?;
        Some(Round::Draw(Design::Frozen(set), mixture.untilted(set), 0..most.min(drawn.max(4 * FIRST_DRAWS))))
    }

    pub fn chunks(&self, round: Round) -> Vec<Chunk> {
        match round {
            Round::Search => {
                let cost =
                    self.solves.listed.cost.max(self.evidence.plain.work / self.evidence.runs() as f64);
                let mut doubted: Vec<_> = self.doubted().collect();
                doubted.sort_by(|a, b| {
                    a.0.is_state.cmp(&b.0.is_state).then(b.1.fit.residual.total_cmp(&a.1.fit.residual))
                });
                let aims = doubted
                    .iter()
                    .take(MAX_AIMED)
                    .flat_map(|(summary, output)| self.aims(summary, output.fit.scale));
                vec![Chunk::Search {
                    aims: aims.collect(),
                    budget: self.solves.most_draws(cost) as f64 / 3.0,
                    cost,
                }]
            }
            Round::Draw(design, mixture, points) => {
                let chunks = self.solves.chunks(points, mixture.cost.max(1e4));
                chunks.map(|points| Chunk::Draw { design, mixture: mixture.clone(), points }).collect()
            }
            Round::Pairs(mixture, draws, count) => {
                let mut emphases = vec![0.0; draws.len()];
                for (summary, output) in self.described().filter(|(_, output)| output.sensitivity.is_open) {
                    let Ok(scale) =
                        Standardised::new(&self.evidence, draws, summary.output, output.fit.scale)
                    else {
                        continue;
                    };
                    let values = draws.solved.column(summary.output);
                    emphases
                        .iter_mut()
                        .zip(values)
                        .for_each(|(sum, value)| *sum += emphasis(scale.of(value)));
                }
                let pairs =
                    choose_pairs(self.problem.seed, (&draws.scores, &draws.weights), &emphases, count);
                let chunk = |rows: Range<usize>| {
                    let mut unsolved = Draws::new(0);
                    for (pair, scores, weight) in &pairs[rows] {
                        unsolved.pairs.push(*pair);
                        unsolved.scores.extend_from_slice(scores);
                        unsolved.weights.push(*weight);
                    }
                    Chunk::Pairs { mixture: mixture.clone(), unsolved }
                };
                self.solves.chunks(0..pairs.len(), mixture.cost.max(1e4)).map(chunk).collect()
            }
            Round::Regress(outputs, draws) => {
                let size = self.problem.parameters.len();
                let rows = draws.len().min(if outputs.len() <= 4 { FIRST_DRAWS } else { FIRST_DRAWS / 2 });
                let points = self.evidence.values_at(&draws.scores[..rows * size]);
                let chunk = |output: usize| {
                    let scale = self.summaries[output].fit().map_or(Scale::Linear, |fit| fit.scale);
                    let (mut fitted, mut weights) = (Observations::default(), vec![]);
                    let values = draws.solved.column(output).map(|value| scale.of(value));
                    for ((value, point), weight) in values.zip(points.chunks(size)).zip(&draws.weights) {
                        if value.is_finite() {
                            fitted.points.extend_from_slice(point);
                            fitted.values.push(value);
                            weights.push(*weight);
                        }
                    }
                    let values: Vec<_> =
                        self.summaries[output].sample.iter().take(MAX_TESTS).map(|&y| scale.of(y)).collect();
                    let tested =
                        Observations { points: self.evidence.points[..values.len() * size].to_vec(), values };
                    Chunk::Regress { output, fitted, weights, tested }
                };
                outputs.into_iter().map(chunk).collect()
            }
        }
    }

    fn doubted(&self) -> impl Iterator<Item = (&OutputStatistics<'a>, &Described<'a>)> {
        self.described().filter(|(_, output)| {
            output.is_doubted || output.frozen.as_ref().is_some_and(|f| f.doubted.is_some())
        })
    }

    fn aims(&self, summary: &OutputStatistics, scale: Scale) -> Vec<Aim> {
        let median = OutputDistribution(summary.sample.clone()).quantiles(&[0.5])[0];
        let side = |is_above: bool| if is_above { 1.0 } else { -1.0 };
        let far = [false, true].into_iter().filter(|&is_above| {
            self.problem.quantiles.iter().any(|&level| if is_above { level > 0.98 } else { level < 0.02 })
        });
        let far = far.map(|is_above| Target::Tail { side: side(is_above), scale, limit: None });
        let limits = self.problem.limits.iter().map(|limit| Target::Tail {
            side: side(if limit.value == median { limit.is_above } else { limit.value > median }),
            scale,
            limit: Some(limit.value),
        });
        let targets = [2, 4, 1, 3].map(Target::Moment).into_iter().chain(limits).chain(far);
        targets.map(|target| Aim { output: summary.output, median, target }).collect()
    }
}

impl Described<'_> {
    /// Whether a larger sample is wanted, for the moments, the chances or the first so many quantiles.
    fn is_imprecise(&self, quantiles: usize) -> bool {
        let misses = |outcome: &Outcome, target: f64| match outcome {
            Ok(estimate) => estimate.doubt > target,
            Err(why) => matches!(why, Withheld::Imprecise | Withheld::Unseen),
        };
        self.moments.iter().zip(MOMENT_TARGETS).any(|(moment, target)| misses(moment, target))
            || self.quantiles[..quantiles].iter().chain(&self.chances).any(|outcome| misses(outcome, TARGET))
            || self.sensitivity.first.iter().any(|index| misses(index, TARGET))
    }
}

/// The most points up to `count` that give each replicate a few times a power of 2, which a Sobol sequence spreads best.
fn balanced(count: usize) -> usize {
    let unit = (count.next_power_of_two() / 8).max(REPLICATES);
    count / unit * unit
}
