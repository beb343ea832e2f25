//! Guided sampling, after Barbot, Haddad and Picaronny (2012): a reduced model, solved numerically, steers
//! the paths of a model whose chain is never built. Equations are numbered as in their paper.

mod account;
mod atlas;
mod audit;
mod bunch;
mod charts;
mod draw;
mod flight;
mod forecast;
mod guide;
mod job;
mod memory;
mod problem;
mod rate;
mod storage;
mod summary;
mod survey;
mod tally;

pub(crate) use job::Guided;
pub(crate) use problem::check_reduction;
