//! The bits of a packed state that each event uses.

use crate::model::{Event, Expr, Model};

/// For each event, the bits of the variables that it reads or writes, or that its items of the `reward` read. Its moves
/// depend on nothing else.
pub(crate) fn footprints(model: &Model, reward: Option<usize>) -> Vec<Vec<u64>> {
    let of = |event: &Event| {
        let mut reads = vec![0; model.words];
        for command in event.parts.iter().flatten().map(|&index| &model.commands[index]) {
            command.guard.mark_read(&mut reads);
            for update in &command.updates {
                update.weight.mark_read(&mut reads);
                for assignment in &update.assignments {
                    assignment.value.mark_read(&mut reads);
                    Expr::Variable(assignment.field).mark_read(&mut reads);
                }
            }
        }
        for item in reward.iter().flat_map(|&reward| &model.rewards[reward].transitions[event.action]) {
            item.guard.mark_read(&mut reads);
            item.amount.mark_read(&mut reads);
        }
        reads
    };
    model.events.iter().map(of).collect()
}
