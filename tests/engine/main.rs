//! Tests through the public doors: studies in, reports out, and the command line.

mod support;

mod grade;
mod hybrid;
mod pitfalls;
mod restart;
mod tail;
mod uncertainty;
