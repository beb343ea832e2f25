//! From a model to the machine that runs the task.

use super::build;
use super::general::GeneralMachine;
use super::machine::{Growth, Machine};
use super::markov::ChainMachine;
use super::policy::Policy;
use super::problem::{Holding, Initial, Problem};
use super::system::UpDownChain;
use super::truncation::Truncation;
use super::walk::{ChainProcess, Simulated};
use crate::error::{Error, Result};
use crate::explicit::{Chain, ChainCache};
use crate::limits::{
    MAX_CHAIN_TRANSITIONS, MAX_DIAGRAM_STATES, MAX_RESTART_SIMULATED_STATES, MAX_RESTART_STATES,
};
use crate::model::{Expr, Model};
use crate::numeric::distributions::Law;
use crate::numeric::format::{count, digits, number};
use crate::progress::Progress;
use crate::report::chart::{Chart, Figure};
use crate::report::{Report, states};

enum MachineKind {
    /// The matrices are missing if the chain is too large for them, or its holding times do not suit them.
    Chain(Box<ChainProcess>, Result<Box<ChainMachine>>),
    General(Box<GeneralMachine>),
}

pub(super) struct Setup {
    kind: MachineKind,
    /// If only a part of the chain is kept.
    pub truncation: Option<Truncation>,
    /// Whether transforms take so long that only what was asked for is found.
    pub is_large: bool,
    /// Whether it can reach a state after which no work is done.
    pub can_stall: bool,
    /// The holdings of down states that have a heavy tail, by their places in the problem.
    pub heavy: Vec<usize>,
    /// The facts about the model, and the warnings.
    pub account: Report,
    pub diagram: Option<Chart>,
}

impl Setup {
    /// A model is large if it has more than this many states, and more than this many multiplications in a transform.
    const LARGE: (usize, f64) = (2000, 2e6);

    pub fn new(
        model: &Model,
        problem: &Problem,
        chains: Option<&ChainCache>,
        progress: Progress,
    ) -> Result<Self> {
        let mut shrinking = Report::default();
        // A chain that fits in a diagram is shown as it was written.
        let is_small = Chain::explore(model, &Expr::FALSE, MAX_DIAGRAM_STATES, progress).is_ok();
        let shrunk = if is_small { None } else { model.shrink(&problem.reads()) };
        shrunk.iter().flat_map(|shrunk| &shrunk.facts).for_each(|(name, text)| shrinking.fact(*name, text));
        let mut setup =
            Setup::of(shrunk.as_ref().map_or(model, |shrunk| &shrunk.model), problem, chains, progress)?;
        setup.account.facts.splice(0..0, shrinking.facts);
        Ok(setup)
    }

    /// The whole chain if that is quick to solve, else a part of it, else the whole by any means.
    fn of(model: &Model, problem: &Problem, chains: Option<&ChainCache>, progress: Progress) -> Result<Self> {
        let whole = |most: usize| -> Result<Option<Setup>> {
            let limits = (most, MAX_CHAIN_TRANSITIONS);
            let Some(chain) = ChainCache::whole_chain(chains, model, limits, progress)? else {
                return Ok(None);
            };
            let (chain, system) = build::whole(model, chain, problem, progress)?;
            let diagram = diagram(model, &chain, &system);
            let mut setup = Setup { diagram, ..Setup::on(system, problem, progress)? };
            setup.account.warnings.extend(chain.warning);
            Ok(Some(setup))
        };
        let first = match whole(MAX_RESTART_STATES)? {
            Some(setup) if !setup.is_large => return Ok(setup),
            first => first,
        };
        let most = first.as_ref().map_or(MAX_RESTART_STATES, |setup| setup.states() / 4);
        let reason = match Truncation::find(model, problem, most, progress)? {
            Ok((system, truncation)) => {
                let (states, escape) = (count(system.states() as u64), digits(truncation.escape, 1));
                let mut setup = Setup::on(system, problem, progress)?;
                let text =
                    format!("the likeliest {states} states, which the task leaves with probability {escape}");
                setup.account.fact("Truncation", text);
                return Ok(Setup { truncation: Some(truncation), ..setup });
            }
            Err(reason) => reason,
        };
        let setup = if first.is_some() { first } else { whole(MAX_RESTART_SIMULATED_STATES)? };
        setup.ok_or_else(|| {
            let most = count(MAX_RESTART_SIMULATED_STATES as u64);
            Error::new(format!(
                "the chain has more than {most} states, and {}",
                reason.diagnostics[0].message
            ))
            .hint("give its variables smaller ranges, or try a shorter task")
        })
    }

    fn on(system: UpDownChain, problem: &Problem, progress: Progress) -> Result<Self> {
        let (mut account, states) = (account(&system, problem), system.states());
        let can_stall = system.stalled.contains(&true);
        let is_heavy = |&index: &usize| {
            system.sets[index].first().is_some_and(|&state| !system.up[state])
                && problem.holdings[index].stay.is_heavy()
        };
        let heavy = (0..system.sets.len()).filter(is_heavy).collect();
        let kind = match general(&system, problem, &mut account)? {
            Some(general) => MachineKind::General(Box::new(general)),
            None => {
                describe_holdings(&system, problem, &mut account)?;
                let (process, machine) = (ChainProcess::new(&system), ChainMachine::new(system, progress));
                let machine = machine.and_then(|machine| match problem.length.support().1 {
                    f64::INFINITY if matches!(machine.growth(), Growth::Unknown) => Err(Error::new(
                        "the length has no upper limit, and how the time grows with it could not be found for this model",
                    )),
                    _ => Ok(Box::new(machine)),
                });
                MachineKind::Chain(Box::new(process), machine)
            }
        };
        let setup =
            Setup { kind, truncation: None, is_large: false, can_stall, heavy, account, diagram: None };
        let cost = setup.machine().map(|machine| machine.cost(Policy::Restart));
        Ok(Setup {
            is_large: cost.map_or(states > 128, |cost| states > Self::LARGE.0 && cost > Self::LARGE.1),
            ..setup
        })
    }

    fn states(&self) -> usize {
        if let MachineKind::Chain(process, _) = &self.kind { process.states() } else { 2 }
    }

    pub fn machine(&self) -> Result<&dyn Machine> {
        match &self.kind {
            MachineKind::Chain(_, Ok(chain)) => Ok(&**chain),
            MachineKind::Chain(_, Err(error)) => Err(error.clone()),
            MachineKind::General(general) => Ok(&**general),
        }
    }

    pub fn process(&self) -> &dyn Simulated {
        match &self.kind {
            MachineKind::Chain(process, _) => &**process,
            MachineKind::General(general) => &**general,
        }
    }
}

/// The machine of one up and one down state, if the model is one and has laws of its own for them.
fn general(system: &UpDownChain, problem: &Problem, account: &mut Report) -> Result<Option<GeneralMachine>> {
    let ups = system.up.iter().filter(|&&up| up).count();
    let reboots = problem.holdings.iter().any(|holding| holding.stay.restarts > 0.0);
    let is_pair = (ups, system.states(), system.starts.len()) == (1, 2, 1) && !reboots;
    let has_up_law = system.sets.iter().any(|set| set.first().is_some_and(|&state| system.up[state]));
    if problem.initial == Initial::Stationary && (has_up_law || problem.slowdown > 0.0) {
        return Err(Error::new(
            "a stationary start needs up states with exponential times and steady speeds",
        ));
    }
    if system.fastest() == 0.0 || problem.slowdown == 0.0 && (!is_pair || problem.holdings.is_empty()) {
        return Ok(None);
    }
    if !is_pair {
        let downs = system.states() - ups;
        return Err(Error::new(format!(
            "a slowdown needs one up and one down state, one start and repairs that do not start over; this model has {ups} up and {downs} down"
        ))
        .hint("in a larger model, give older states lower speeds"));
    }
    let up = usize::from(!system.up[0]);
    let law = |state: usize, what: &str| {
        let given = system
            .sets
            .iter()
            .position(|set| *set == [state])
            .map(|index| problem.holdings[index].stay.time.law.clone());
        let own =
            Some(system.exit_rate(state)).filter(|&rate| rate > 0.0).map(|rate| Law::Exponential { rate });
        given.or(own).ok_or_else(|| {
            Error::new(format!("the model has no {what}")).hint(format!("give a law for the {what} time"))
        })
    };
    let (failure, repair) = (law(up, "failure")?, law(1 - up, "repair")?);
    if matches!(failure, Law::Discrete(_) | Law::Fixed(0.0)) {
        return Err(Error::new("the time to failure must be a positive number or have a density"));
    }
    account.fact("Time to failure", failure.describe());
    account.fact("Repair time", repair.describe());
    if problem.slowdown > 0.0 {
        let (speed, power) = (number(system.speeds[up]), number(problem.slowdown));
        account.fact("Speed", format!("{speed} × t^−{power}, at the time t since the last repair"));
    }
    Ok(Some(GeneralMachine::new(failure, repair, up == 0, system.speeds[up], problem.slowdown)))
}

fn describe_holdings(system: &UpDownChain, problem: &Problem, account: &mut Report) -> Result<()> {
    for (members, holding) in system.sets.iter().zip(&problem.holdings).filter(|pair| !pair.0.is_empty()) {
        let Holding { what, heading, stay, .. } = holding;
        let held = members.iter().filter(|&&state| system.held[state].is_some()).count();
        if system.up[members[0]] && stay.time.law.support().1 == 0.0 {
            return Err(Error::new(format!("{what} is for up states, so it must not be 0")));
        }
        if held == 0 {
            return Err(Error::new(format!("the model never leaves the states that {what} is for"))
                .hint("add a command that leaves them; its rate only decides where a stay ends"));
        }
        if held < members.len() {
            let stuck = count((members.len() - held) as u64);
            account.warn(format!(
                "The model never leaves {stuck} of the states that {what} is for, so it does not apply there."
            ));
        }
        let whole = format!(
            ", for each whole stay among {} states; the rates decide only where it ends",
            count(held as u64)
        );
        account.fact(heading, stay.describe() + if held > 1 { &whole } else { "" });
    }
    Ok(())
}

fn account(system: &UpDownChain, problem: &Problem) -> Report {
    let (mut report, entered) = (Report::default(), system.entered());
    let side = |up: bool| {
        let states = || (0..system.states()).filter(move |&state| system.up[state] == up);
        [states().count(), states().filter(|&state| entered[state]).count()]
            .map(|states| count(states as u64))
    };
    let ([ups, restarts], [downs, failures]) = (side(true), side(false));
    let start = match (problem.initial, &system.starts[..]) {
        (_, &[(state, _)]) => (if system.up[state] { "up" } else { "down" }).into(),
        (Initial::Model, all) => format!("in one of {} states, each as likely", count(all.len() as u64)),
        (Initial::Stationary, _) => "up, as at a random moment of the long run".into(),
        (Initial::Weights(_), all) => {
            format!("in one of {} states, by their weights", count(all.len() as u64))
        }
    };
    report.fact("States", format!("{ups} up and {downs} down; it starts {start}"));
    report.fact("Renewal states", format!("{restarts} entered by a repair and {failures} by a failure"));
    report.fact("Task length", problem.length.describe());
    if !system.up.contains(&true) {
        report.warn("No state that the model can reach is up.");
    } else if system.fastest() == 0.0 {
        report.warn("The speed is 0 in every up state that the model can reach.");
    } else if !system.up.contains(&false) {
        report.warn("The model never fails, so the task is never restarted.");
    }
    for (_, holding) in system.sets.iter().zip(&problem.holdings).filter(|pair| pair.0.is_empty()) {
        report.warn(format!("The model reaches no state that {} is for.", holding.what));
    }
    report
}

fn diagram(model: &Model, chain: &Chain, system: &UpDownChain) -> Option<Chart> {
    let mut figure = states::diagram(model, chain, &["up", "down"], |state| usize::from(!system.up[state]))?;
    if let Figure::Diagram { nodes, edges, .. } = &mut figure {
        let varied = (0..system.states()).any(|state| system.up[state] && system.speeds[state] != 1.0);
        for ((state, node), entered) in nodes.iter_mut().enumerate().zip(system.entered()) {
            node.square = entered;
            if varied && system.up[state] {
                node.label += &format!(", speed {}", number(system.speeds[state]));
            }
        }
        for edge in edges.iter_mut().filter(|edge| system.held[edge.from].is_some()) {
            let name = match (system.up[edge.from], system.up[edge.to]) {
                (true, false) => "failure law",
                (false, true) => "repair law",
                _ => "holding law",
            };
            // A rate still matters if it competes with others.
            if system.moves[edge.from].len() == 1 && system.held[edge.to] != system.held[edge.from] {
                edge.label = name.into();
            }
        }
    }
    let caption = "The task runs in up states. Square states are those that a failure or a repair leads to, and the heavy outline marks the start.";
    Some(Chart::new("restart-states", "Up and down states", caption, figure))
}
