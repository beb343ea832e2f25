//! The explicit state space, its graph, and the values of paths through it.

mod cache;
mod chain;
mod curve;
mod exact;
mod exploration;
mod horizon;
mod matrices;
mod occupancy;
mod product;
mod reachability;
mod region;
mod rerating;
mod scc;
mod size;
mod steady_state;
mod stepping;
mod sweep_order;
mod tableau;
mod transient;

pub(crate) use cache::ChainCache;
pub(crate) use curve::Curve;
pub(crate) use exact::ExactChain;
pub(crate) use exploration::Exploration;
pub(crate) use occupancy::Occupancy;
pub(crate) use region::Region;
pub(crate) use rerating::Rerated;
pub(crate) use scc::{complement, merge};
pub(crate) use size::seems_to_fit;
pub(crate) use tableau::Tableau;

pub(crate) use chain::{Chain, ChainSolver, Set, Transition};
pub(crate) use stepping::{Stepping, Transient};
