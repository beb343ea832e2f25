//! Tests through the public doors: studies in, reports out, and the command line.

mod support;

mod pitfalls;
mod tail;
mod uncertainty;
