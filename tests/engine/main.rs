//! Tests through the public doors: studies in, reports out, and the command line.

mod support;

mod adaptive;
mod check;
mod cli;
mod curves;
mod dense;
mod grade;
mod guided;
mod hybrid;
mod imports;
mod language;
mod ltl;
mod pitfalls;
mod random_chains;
mod reading;
mod restart;
mod score;
mod simulate;
mod stiff;
mod sweeps;
mod tail;
mod truncation;
mod uncertainty;
