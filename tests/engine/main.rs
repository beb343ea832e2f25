//! Tests through the public doors: studies in, reports out, and the command line.

mod support;

mod grade;
mod hybrid;
mod pitfalls;
mod restart;
mod check;
mod cli;
mod dense;
mod language;
mod pitfalls;
mod random_chains;
mod simulate;
mod tail;
mod uncertainty;
