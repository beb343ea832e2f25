//! Firing events by their rules. Whatever is unusual, such as an error or two enabled rules of one event, is left to
//! the interpreter.

use super::rules::{Edit, FiringRule, RuleOutcome};
use super::successors::RATES;
use super::{Expr, Model, Successors};
use crate::error::Result;

impl Model {
    /// Adds the transitions of one event to `out`, and returns how many combinations of commands are enabled.
    #[inline]
    pub fn fire(&self, event: usize, state: &[u64], out: &mut Successors) -> Result<f64> {
        let rules = self.rules();
        let compiled = match &rules.all[rules.of_event[event].clone()] {
            [rule] => {
                let guards = rule.commands.iter().map(|&command| &self.commands[command].guard);
                self.try_rule(rule, guards, state, out)
            }
            _ => None,
        };
        compiled.map_or_else(|| self.interpret(event, state, out), |fired| Ok(f64::from(fired)))
    }

    /// Fires each event that is `wanted`. One that was enabled is then reported to `fired`, with its first
    /// transition in `out` and its enabled combinations of commands.
    #[inline(always)]
    pub(super) fn fire_all(
        &self,
        state: &[u64],
        out: &mut Successors,
        wanted: impl Fn(usize) -> bool,
        mut fired: impl FnMut(usize, usize, f64, &mut Successors),
    ) -> Result<()> {
        let rules = self.rules();
        // The event whose transitions end `out`, the first of them, its combinations, and whether it is complete.
        let (mut event, mut first, mut choices, mut is_complete) = (usize::MAX, 0, 0.0, false);
        for (block, index) in rules.all.chunks(64).zip(&rules.indices) {
            let mut candidates = index.candidates(state);
            while candidates != 0 {
                let rule = &block[candidates.trailing_zeros() as usize];
                candidates &= candidates - 1;
                if rule.event != event {
                    if choices > 0.0 {
                        fired(event, first, choices, out);
                    }
                    (event, first, choices, is_complete) = (rule.event, out.len(), 0.0, !wanted(rule.event));
                }
                if is_complete {
                    continue;
                }
                let undecided =
                    rule.undecided.iter().map(|&(command, at)| &self.commands[command].guard.conjuncts()[at]);
                match self.try_rule(rule, undecided, state, out) {
                    Some(false) => {}
                    Some(true) if choices == 0.0 => choices = 1.0,
                    _ => {
                        out.truncate(first);
                        (choices, is_complete) = (self.interpret(event, state, out)?, true);
                    }
                }
            }
        }
        if choices > 0.0 {
            fired(event, first, choices, out);
        }
        Ok(())
    }

    /// Fires the rule if the `conditions` hold, and returns whether they do. With None it has
    /// added nothing, and the interpreter must take over.
    #[inline(always)]
    fn try_rule<'a>(
        &self,
        rule: &FiringRule,
        conditions: impl Iterator<Item = &'a Expr>,
        state: &[u64],
        out: &mut Successors,
    ) -> Option<bool> {
        for condition in conditions {
            let mut fault = None;
            let holds = condition.truth(state, &mut fault);
            if !holds || fault.is_some() {
                return fault.is_none().then_some(false);
            }
        }
        let (outcomes, first) = (rule.outcomes.as_ref()?, out.len());
        for outcome in outcomes {
            if self.add_outcome(outcome, rule.event, outcomes.len() == 1, state, out).is_none() {
                out.truncate(first);
                return None;
            }
        }
        Some(true)
    }

    #[inline(always)]
    fn add_outcome(
        &self,
        outcome: &RuleOutcome,
        event: usize,
        is_alone: bool,
        state: &[u64],
        out: &mut Successors,
    ) -> Option<()> {
        let update = |&(command, index): &(usize, usize)| &self.commands[command].updates[index];
        let mut rate = outcome.rate;
        for factor in outcome.factors.iter().map(update) {
            match self.weight(factor, state).ok()? {
                // Leaving out one of several outcomes changes the order of the others.
                0.0 => return is_alone.then_some(()),
                weight => rate *= weight,
            }
        }
        let target = out.push(RATES.contains(&rate).then_some(rate)?, event, state);
        for &Edit { word, keep, add, tested, least, more } in &outcome.edits {
            if (state[word] & tested).wrapping_sub(least) > more {
                return None;
            }
            target[word] = (target[word] & keep).wrapping_add(add);
        }
        for &[command, index, at] in &outcome.evaluated {
            self.assign(&update(&(command, index)).assignments[at], state, target).ok()?;
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Source;
    use crate::model::{Kind, StateStore};
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    /// Three modules that share actions, with guards that overlap, rates of 0, and updates that may leave their range.
    fn random_model(random: &mut Xoshiro256PlusPlus) -> String {
        let mut pick = |choices: &[&str]| choices[random.random_range(0..choices.len())].to_string();
        let mut text = pick(&["ctmc", "ctmc", "dtmc"]);
        let (weights, pair): (&[&str], &[&str]) = match &text[..] {
            "ctmc" => (&["1", "0.3", "x*0.7", "0", "1e-13", "z+0.1"], &["0.7", "y/3", "0"]),
            _ => (&["0.3", "0.3", "0.3", "0.3", "0.3000001"], &["0.7", "0.7", "0.7+0*x"]),
        };
        for (name, range) in [("x", "[0..3]"), ("y", "[0..5]"), ("z", "[0..700]")] {
            text += &format!(" module m{name} {name} : {range} init 1;");
            for _ in 0..4 {
                let tests = ["true", "x=1", "y!=2", "z<3", "x=0 | y>3", "x+z<4", "z=1", "y>0 & mod(x,y)=0"];
                let updates = [
                    "true",
                    "(v'=2)",
                    "(v'=v+1)",
                    "(v'=v-1)",
                    "(v'=min(x+1,3))",
                    "(v'=0)",
                    "(v'=v+2)",
                    "(v'=v-4)",
                ];
                let (action, guard) = (pick(&["", "", "a", "b"]), [pick(&tests), pick(&tests)].join(") & ("));
                let (room, first) = (pick(&["v>0 & v<3", "v>0 & v<3", "v<2"]), pick(&updates));
                let several = format!("{} : {first} + {} : {}", pick(weights), pick(pair), pick(&updates));
                let body = pick(&[&first, &several, &format!("{several} + 0 : true")]);
                text += &format!(" [{action}] ({guard}) & {room} -> {body};").replace('v', name);
            }
            text += " endmodule";
        }
        text
    }

    #[test]
    fn rules_give_the_interpreters_transitions_and_errors() {
        let (mut random, mut transitions, mut errors) = (Xoshiro256PlusPlus::seed_from_u64(1), 0, 0);
        for _ in 0..700 {
            let text = random_model(&mut random);
            let model = Model::compile(&text, Source::Model, &Default::default()).unwrap();
            let (mut states, mut next) = (StateStore::new(model.words), 0);
            states.insert(&model.initial_state().unwrap());
            while next < states.len() {
                let state = states.get(next).to_vec();
                let [expected, one_by_one, together] = [0, 1, 2].map(|way| {
                    let (mut out, events) = (Successors::default(), 0..model.events.len());
                    let choices = match way {
                        0 => events.map(|event| model.interpret(event, &state, &mut out)).sum(),
                        1 => events.map(|event| model.fire(event, &state, &mut out)).sum(),
                        _ => model.choices(&state, &mut out),
                    };
                    let moves: Vec<_> =
                        out.iter().map(|(to, rate, event)| (to.to_vec(), rate, event)).collect();
                    let choices = choices.map_err(|error| error.diagnostics()[0].message.clone())?;
                    Ok::<_, String>((moves, (model.kind == Kind::Dtmc).then_some(choices), out.warning()))
                });
                assert!(
                    expected == one_by_one && expected == together,
                    "{text} in {}",
                    model.describe(&state)
                );
                errors += usize::from(expected.is_err());
                for (target, ..) in expected.iter().flat_map(|found| &found.0) {
                    (_, transitions) = (states.insert(target), transitions + 1);
                }
                next += 1;
            }
        }
        assert!(transitions > 5_000 && errors > 50, "{transitions} {errors}");
    }
}
