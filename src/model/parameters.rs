//! Constants whose values change after compiling, and what depends on them.

use super::{Command, Expr, Model, Update};

fn has_parameter(expr: &Expr) -> bool {
    expr.contains(|part| matches!(part, Expr::Parameter { .. }))
}

fn pairwise<T>(a: &[T], b: &[T], same: impl Fn(&T, &T) -> bool) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| same(a, b))
}

impl Model {
    /// Gives new values to the constants that were compiled as parameters, in their order.
    pub fn set_parameters(&mut self, values: &[f64]) {
        self.initial.0.set_parameters(values);
        for command in &mut self.commands {
            command.guard.set_parameters(values);
            for update in &mut command.updates {
                update.weight.set_parameters(values);
                update.assignments.iter_mut().for_each(|assignment| assignment.value.set_parameters(values));
            }
        }
        for reward in &mut self.rewards {
            for item in reward.transitions.iter_mut().flatten().chain(&mut reward.states) {
                item.guard.set_parameters(values);
                item.amount.set_parameters(values);
            }
        }
    }

    /// Whether the initial states depend on a parameter.
    pub fn initial_varies(&self) -> bool {
        has_parameter(&self.initial.0)
    }

    /// Whether the initial states, a guard or an assignment do.
    pub fn structure_varies(&self) -> bool {
        let updates = self.commands.iter().flat_map(|command| &command.updates);
        let values = updates.flat_map(|update| &update.assignments).map(|assignment| &assignment.value);
        self.initial_varies()
            || self.commands.iter().map(|command| &command.guard).chain(values).any(has_parameter)
    }

    /// Whether `other` is this model with at most other rates, which read the same variables. Both must come from one text.
    pub fn differs_only_in_rates(&self, other: &Model) -> bool {
        let same_update = |a: &Update, b: &Update| {
            pairwise(&a.assignments, &b.assignments, |a, b| a.field == b.field && a.value == b.value)
        };
        let same_command =
            |a: &Command, b: &Command| a.guard == b.guard && pairwise(&a.updates, &b.updates, same_update);
        (self.is_lumped(), &self.initial.0) == (other.is_lumped(), &other.initial.0)
            && pairwise(&self.variables, &other.variables, |a, b| a.field == b.field)
            && pairwise(&self.commands, &other.commands, same_command)
            && pairwise(&self.events, &other.events, |a, b| (a.action, &a.parts) == (b.action, &b.parts))
            && (0..self.events.len()).all(|event| self.read_by_rates(event) == other.read_by_rates(event))
    }

    /// Whether each update has the same rate as in `other`.
    pub fn has_rates_of(&self, other: &Model) -> bool {
        pairwise(&self.commands, &other.commands, |a, b| {
            pairwise(&a.updates, &b.updates, |a, b| a.weight == b.weight)
        })
    }

    /// The bits of a state on which an event's rates may depend.
    pub fn read_by_rates(&self, event: usize) -> Vec<u64> {
        let commands = self.events[event].parts.iter().flatten().map(|&command| &self.commands[command]);
        let rates: Vec<&Expr> =
            commands.flat_map(|command| &command.updates).map(|update| &update.weight).collect();
        let mut bits = vec![0; self.words];
        for field in self.variables.iter().map(|variable| variable.field) {
            if rates.iter().any(|rate| rate.reads(field)) {
                bits[field.word as usize] |= field.bits();
            }
        }
        bits
    }
}
