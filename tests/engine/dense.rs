//! Small random chains, and their properties by dense matrices and repeated squaring.

use proptest::prelude::*;

type Matrix = Vec<Vec<f64>>;

#[derive(Clone, Debug)]
pub struct Small {
    pub timed: bool,
    /// Weights, with self-loops. A DTMC divides each row by its sum.
    weights: Matrix,
    a: Vec<bool>,
    b: Vec<bool>,
    state_rewards: Vec<f64>,
    jump_rewards: Vec<f64>,
}

pub fn small_chains() -> impl Strategy<Value = Small> {
    use prop::collection::vec;
    use prop::sample::select;
    (2..6_usize).prop_flat_map(|n| {
        let weights = vec(vec(select(&[0.0, 0.0, 0.0, 0.0, 0.1, 1.0, 1.0, 3.0][..]), n), n);
        let rewards = || vec(select(&[0.0, 0.0, 1.0, 2.5][..]), n);
        let sets = (vec(prop::bool::weighted(0.8), n), vec(prop::bool::weighted(0.3), n));
        (any::<bool>(), weights, sets, rewards(), rewards()).prop_map(
            |(timed, weights, (a, b), state_rewards, jump_rewards)| Small {
                timed,
                weights,
                a,
                b,
                state_rewards,
                jump_rewards,
            },
        )
    })
}

fn times(a: &Matrix, b: &Matrix) -> Matrix {
    a.iter()
        .map(|row| (0..b.len()).map(|j| row.iter().zip(b).map(|(x, other)| x * other[j]).sum()).collect())
        .collect()
}

fn apply(a: &Matrix, x: &[f64]) -> Vec<f64> {
    a.iter().map(|row| row.iter().zip(x).map(|(a, x)| a * x).sum()).collect()
}

fn matrix(n: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
    (0..n).map(|i| (0..n).map(|j| entry(i, j)).collect()).collect()
}

fn numbers(set: &[bool]) -> Vec<f64> {
    set.iter().map(|&inside| f64::from(inside)).collect()
}

impl Small {
    fn size(&self) -> usize {
        self.a.len()
    }

    fn rate(&self, i: usize, j: usize) -> f64 {
        let total: f64 = self.weights[i].iter().sum();
        if self.timed || total == 0.0 { self.weights[i][j] } else { self.weights[i][j] / total }
    }

    pub fn text(&self) -> String {
        let states = 0..self.size();
        let mut text = format!("{}\nmodule m\ns : [0..9];\n", if self.timed { "ctmc" } else { "dtmc" });
        for i in states.clone() {
            let updates: Vec<String> = states
                .clone()
                .filter(|&j| self.rate(i, j) > 0.0)
                .map(|j| format!("{}:(s'={j})", self.rate(i, j)))
                .collect();
            if !updates.is_empty() {
                text += &format!("[] s={i} -> {};\n", updates.join(" + "));
            }
        }
        let members = |set: &[bool]| {
            states.clone().filter(|&i| set[i]).fold("false".into(), |all: String, i| format!("{all} | s={i}"))
        };
        text += &format!(
            "endmodule\nformula a = {};\nformula b = {};\nrewards\n",
            members(&self.a),
            members(&self.b)
        );
        states.fold(text, |text, i| {
            format!("{text}s={i} : {}; [] s={i} : {};\n", self.state_rewards[i], self.jump_rewards[i])
        }) + "endrewards\n"
    }

    /// With the states `stopped` made absorbing: the transition matrix for a time, and its integral.
    /// An infinite time is taken as 2^40.
    fn flow(&self, stopped: &[bool], time: f64) -> (Matrix, Matrix) {
        let n = self.size();
        let off = |i: usize, j: usize| if stopped[i] || i == j { 0.0 } else { self.rate(i, j) };
        let generator =
            matrix(n, |i, j| if i == j { -(0..n).map(|k| off(i, k)).sum::<f64>() } else { off(i, j) });
        let plus = |a: &Matrix, b: &Matrix, factor: f64| matrix(n, |i, j| a[i][j] + factor * b[i][j]);
        let (identity, zero) = (matrix(n, |i, j| f64::from(i == j)), matrix(n, |_, _| 0.0));
        if !self.timed && time.is_finite() {
            let step = plus(&identity, &generator, 1.0);
            return (0..time as u32)
                .fold((identity, zero), |(power, sum), _| (times(&power, &step), plus(&sum, &power, 1.0)));
        }
        // A DTMC has the same limits and totals as the CTMC with its probabilities for rates.
        let (instant, doublings) = if time.is_finite() { (time / 1024.0, 10) } else { (1.0 / 1024.0, 50) };
        let (mut power, mut sum, mut term) = (zero.clone(), zero.clone(), identity);
        for k in 1..20 {
            (power, sum) = (plus(&power, &term, 1.0), plus(&sum, &term, instant / f64::from(k)));
            term = plus(&zero, &times(&term, &generator), instant / f64::from(k));
        }
        for _ in 0..doublings {
            (sum, power) = (plus(&sum, &times(&power, &sum), 1.0), times(&power, &power));
            power = matrix(n, |i, j| power[i][j] / power[i].iter().sum::<f64>());
        }
        (power, sum)
    }

    fn until(&self, hold: &[bool], goal: &[bool], from: f64, to: f64) -> f64 {
        let broken: Vec<bool> = hold.iter().map(|hold| !hold).collect();
        let decided: Vec<bool> = broken.iter().zip(goal).map(|(broken, goal)| *broken || *goal).collect();
        let mut values = apply(&self.flow(&decided, to - from).0, &numbers(goal));
        if from == 0.0 {
            return values[0];
        }
        if !self.timed {
            values = apply(&self.flow(&broken, 1.0).0, &values);
        }
        let values: Vec<f64> =
            values.iter().zip(hold).map(|(value, &hold)| value * f64::from(hold)).collect();
        apply(&self.flow(&broken, from - f64::from(!self.timed)).0, &values)[0]
    }

    /// Properties and their values. Those over the long run come last.
    pub fn answers(&self) -> Vec<(String, f64)> {
        let (n, a, b, ever) = (self.size(), &self.a, &self.b, f64::INFINITY);
        let set = |member: &dyn Fn(usize) -> bool| (0..n).map(member).collect::<Vec<bool>>();
        let (all, none) = (set(&|_| true), set(&|_| false));
        let mut answers = Vec::new();
        for (bound, from, to) in
            [("", 0.0, ever), ("<=2", 0.0, 2.0), (">=2", 2.0, ever), ("[1,3]", 1.0, 3.0), ("=2", 2.0, 2.0)]
        {
            answers.extend([
                (format!("P=? [a U{bound} b]"), self.until(a, b, from, to)),
                (format!("P=? [F{bound} b]"), self.until(&all, b, from, to)),
                (format!("P=? [G{bound} a]"), 1.0 - self.until(&all, &set(&|i| !a[i]), from, to)),
                (
                    format!("P=? [a W{bound} b]"),
                    1.0 - self.until(&set(&|i| a[i] && !b[i]), &set(&|i| !a[i] && !b[i]), from, to),
                ),
                (
                    format!("P=? [b R{bound} a]"),
                    1.0 - self.until(&set(&|i| !b[i]), &set(&|i| !a[i]), from, to),
                ),
            ]);
        }
        let exit = |i: usize| (0..n).map(|j| self.rate(i, j)).sum::<f64>();
        let next = if exit(0) == 0.0 {
            f64::from(b[0])
        } else {
            (0..n).map(|j| self.rate(0, j) * f64::from(b[j])).sum::<f64>() / exit(0)
        };
        let rates: Vec<f64> =
            (0..n).map(|i| self.state_rewards[i] + exit(i) * self.jump_rewards[i]).collect();
        let before_b = |rates: &[f64]| match self.until(&all, b, 0.0, ever) {
            reach if reach < 1.0 - 1e-9 => ever,
            _ => {
                apply(&self.flow(b, ever).1, &(0..n).map(|i| rates[i] * f64::from(!b[i])).collect::<Vec<_>>())
                    [0]
            }
        };
        let ((soon, so_far), (limit, total)) = (self.flow(&none, 3.0), self.flow(&none, ever));
        let average = apply(&limit, &rates)[0];
        let others = [
            ("P=? [X b]", next),
            ("R=? [I=3]", apply(&soon, &self.state_rewards)[0]),
            ("R=? [C<=3]", apply(&so_far, &rates)[0]),
            ("R=? [F b]", before_b(&rates)),
            ("T=? [F b]", before_b(&vec![1.0; n])),
            ("R=? [C]", if average > 1e-12 { ever } else { apply(&total, &rates)[0] }),
            ("R=? [S]", average),
            ("S=? [b]", apply(&limit, &numbers(b))[0]),
        ];
        answers.extend(others.map(|(property, value)| (property.into(), value)));
        answers
    }
}
