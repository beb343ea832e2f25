//! Constants whose values change after compiling, and what depends on them.

use super::{Expr, Model};

fn has_parameter(expr: &Expr) -> bool {
    expr.contains(|part| matches!(part, Expr::Parameter { .. }))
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
