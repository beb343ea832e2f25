//! Loops written by hand for one model each: the yardsticks for the engine's inner loops.
//! `loops rows` and `loops queue` print the nanoseconds for a matrix entry and for a simulated step.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use std::collections::HashMap;
use std::hint::black_box;
use std::time::Instant;

/// Compressed-row products with the matrix of `models/tandem4.prism`, in breadth-first order.
fn rows() -> f64 {
    const STEPS: usize = 500;
    let mut states = vec![[1_i32, 0, 0, 0]];
    let mut numbers = HashMap::from([(states[0], 0_u32)]);
    let (mut starts, mut columns, mut weights) = (vec![0], Vec::new(), Vec::new());
    while let Some(&state) = states.get(starts.len() - 1) {
        let mut staying = 1.0;
        for server in 0..5_usize {
            let mut next = state;
            next.get_mut(server).into_iter().for_each(|queue| *queue += 1);
            next.get_mut(server.wrapping_sub(1)).into_iter().for_each(|queue| *queue -= 1);
            if (1..50).contains(&state.iter().sum::<i32>()) && next.iter().all(|&queue| queue >= 0) {
                let weight = if server == 0 { 0.25 / 1.78 } else { 0.375 / 1.78 };
                staying -= weight;
                weights.push(weight);
                columns.push(*numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() as u32 - 1
                }));
            }
        }
        weights.push(staying);
        columns.push(starts.len() as u32 - 1);
        starts.push(columns.len());
    }
    let (mut x, mut y) = (vec![1.0; states.len()], vec![0.0; states.len()]);
    let start = Instant::now();
    for _ in 0..STEPS {
        for (sum, row) in y.iter_mut().zip(starts.windows(2)) {
            let entries = weights[row[0]..row[1]].iter().zip(&columns[row[0]..row[1]]);
            *sum = entries.map(|(weight, &column)| weight * x[column as usize]).sum::<f64>();
        }
        std::mem::swap(&mut x, &mut y);
    }
    black_box(x);
    start.elapsed().as_secs_f64() * 1e9 / (STEPS * columns.len()) as f64
}

/// Paths of `models/breakdown_queue.prism` to time 40, counting the customers served.
#[expect(clippy::disallowed_methods, reason = "a hand-written loop would use the platform's logarithm")]
fn queue() -> f64 {
    let (mut random, mut steps) = (Xoshiro256PlusPlus::seed_from_u64(1), 0_u64);
    let start = Instant::now();
    for _ in 0..70_000 {
        let (mut waiting, mut up, mut time, mut served) = (0, true, 0.0, 0);
        loop {
            let arrive = if waiting < 100 { 9.0 } else { 0.0 };
            let serve = if up && waiting > 0 { 10.0 } else { 0.0 };
            let total = arrive + serve + if up { 0.1 } else { 10.0 };
            time -= (1.0 - random.random::<f64>()).ln() / total;
            if time > 40.0 {
                break;
            }
            match random.random::<f64>() * total {
                u if u < arrive => waiting += 1,
                u if u < arrive + serve => (waiting, served) = (waiting - 1, served + 1),
                _ => up = !up,
            }
            steps += 1;
        }
        black_box(served);
    }
    start.elapsed().as_secs_f64() * 1e9 / steps as f64
}

fn main() {
    let nanoseconds = if std::env::args().any(|word| word == "rows") { rows() } else { queue() };
    println!("{{\"nanoseconds\": {nanoseconds}}}");
}
