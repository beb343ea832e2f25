//! From a model's syntax to its compiled form.

use super::compose::{Actions, compose};
use super::scope::{Entry, Renaming, renamed};
use super::typed::Operand;
use super::*;
use crate::error::{Error, Result, Span};
use crate::error::{Faults, Source};
use crate::lang::parse_model;
use crate::lang::syntax::{self, Definition, ModelText, Name, Operator, Term};
use crate::limits::{MAX_COMMANDS, MAX_VARIABLES};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A module as the text of its original and the renamings that lead from there.
struct Instance<'a> {
    name: &'a Name,
    body: &'a syntax::Module,
    renaming: Vec<FxHashMap<String, String>>,
}

struct Compiler<'a> {
    text: &'a ModelText,
    scope: Scope,
    faults: Faults,
    variables: Vec<Variable>,
    /// Each variable's index and its module, which a global does not have.
    owners: FxHashMap<String, (usize, Option<usize>)>,
    /// The next free bit of a state.
    used: u32,
}

impl Model {
    pub fn compile<'a>(text: &str, source: Source, given: impl Into<Given<'a>>) -> Result<Model> {
        Model::from_syntax(&parse_model(text, source)?, given.into())
    }

    pub fn from_syntax(text: &ModelText, given: Given) -> Result<Model> {
        let (scope, faults, owners) = Default::default();
        Compiler { text, scope, faults, variables: vec![], owners, used: 0 }.run(given)
    }
}

impl Compiler<'_> {
    fn run(mut self, given: Given) -> Result<Model> {
        let text = self.text;
        let modules = instances(text)?;
        self.scope.declare_constants(&text.constants, given, &mut self.faults);
        self.scope.declare_formulas(&text.formulas, &mut self.faults);
        self.scope.declare_labels(&text.labels, &mut self.faults);
        let initial = self.variables(&modules, given);
        for formula in &text.formulas {
            self.faults.keep(self.scope.resolve(&formula.name.text, formula.name.span, &[]));
        }

        let (mut commands, mut actions, mut offers) = (Vec::new(), Actions::default(), Vec::new());
        for (index, module) in modules.iter().enumerate() {
            let mut offered = Vec::new();
            for command in &module.body.commands {
                let action =
                    command.action.as_ref().map_or("", |action| renamed(&action.text, &module.renaming));
                offered.push((actions.number(action), commands.len()));
                commands.push(self.command(command, index, &module.renaming));
            }
            offers.push((module.name, offered));
        }
        let events = compose(&text.systems, &offers, &mut actions);
        let rewards: Vec<Reward> =
            text.rewards.iter().map(|rewards| self.reward(rewards, &actions)).collect();
        let events = self.faults.keep(events).unwrap_or_default();
        self.check_globals(&events, &commands);

        self.built_in_label("init", initial.0.clone());
        self.built_in_label("deadlock", deadlock(&events, &commands));
        for label in &text.labels {
            self.faults.keep(self.scope.resolve(&format!("\"{}\"", label.name.text), label.name.span, &[]));
        }
        self.faults.check()?;
        let (kind, words) = (text.kind.unwrap_or(Kind::Ctmc), self.used.div_ceil(64).max(1) as usize);
        let (variables, scope) = (self.variables, Arc::new(self.scope));
        let (symmetry, rules) = Default::default();
        Ok(Model { kind, variables, words, commands, events, rewards, initial, scope, symmetry, rules })
    }

    fn built_in_label(&mut self, name: &str, expr: Expr) {
        if let Some(label) = self.text.labels.iter().find(|label| label.name.text == name) {
            self.faults.push(
                Error::at(label.name.span, format!("the label \"{name}\" is built in"))
                    .hint("choose another name"),
            );
        }
        self.scope.settle(&format!("\"{name}\""), Ok(Operand::new(expr, Type::Bool)));
    }

    /// Lays out the variables, and returns the condition on the initial states.
    fn variables(&mut self, modules: &[Instance], given: Given) -> (Expr, Span) {
        let mut declared: Vec<(&syntax::Variable, Option<usize>, &Renaming)> = Vec::new();
        declared.extend(self.text.globals.iter().map(|variable| (variable, None, &[][..])));
        for (index, module) in modules.iter().enumerate() {
            declared.extend(
                module.body.variables.iter().map(|variable| (variable, Some(index), &module.renaming[..])),
            );
        }
        for &(variable, owner, renaming) in &declared {
            let name = renamed(&variable.name.text, renaming);
            let too_soon = Error::new(format!("`{name}` is a variable, and only constants can be used here"));
            let span = owner
                .filter(|_| !renaming.is_empty())
                .map_or(variable.name.span, |index| modules[index].name.span);
            self.faults.keep(self.scope.declare(name, span, Entry::Ready(Arc::new(Err(too_soon)))));
        }
        self.scope.check_constants(&self.text.constants, given, &mut self.faults);

        let mut initial = Expr::TRUE;
        for &(variable, owner, renaming) in &declared {
            let range = self.range(variable, renaming);
            let range = self.faults.keep(range).unwrap_or((i32::MIN, i32::MAX));
            let field = self.place(range);
            let start = self.start(variable, field, renaming);
            let start = self.faults.keep(start).unwrap_or(0.0);
            initial = initial.and(Expr::between(field, start, start));
            let name = renamed(&variable.name.text, renaming).to_string();
            self.owners.entry(name.clone()).or_insert((self.variables.len(), owner));
            let unbounded = variable.kind == Type::Int && variable.range.is_none();
            let module = owner.map(|index| modules[index].name.text.clone());
            self.variables.push(Variable { name, module, kind: variable.kind, field, unbounded });
        }
        for &Variable { ref name, kind, field, .. } in &self.variables {
            let expr =
                if kind == Type::Bool { Expr::between(field, 1.0, 1.0) } else { Expr::Variable(field) };
            self.scope.settle(name, Ok(Operand::new(expr, kind)));
        }
        match &self.text.init {
            Some(term) => (self.expr(term, Type::Bool, &[]), term.span),
            None => (initial, modules[0].name.span),
        }
    }

    fn whole(&mut self, term: &Term, kind: Type, renaming: &Renaming) -> Result<i32> {
        match self.scope.fixed(term, kind, renaming, "a range or an initial value")? {
            Expr::Number(value) if f64::from(value as i32) == value => Ok(value as i32),
            Expr::Number(_) => {
                Err(Error::at(term.span, "a variable's values must lie within ±2,147,483,647"))
            }
            _ => Err(Error::at(
                term.span,
                "a range or an initial value cannot depend on a constant that varies",
            )),
        }
    }

    fn range(&mut self, variable: &syntax::Variable, renaming: &Renaming) -> Result<(i32, i32)> {
        let Some((from, to)) = &variable.range else {
            return Ok(if variable.kind == Type::Bool { (0, 1) } else { (i32::MIN, i32::MAX) });
        };
        let (low, high) = (self.whole(from, Type::Int, renaming)?, self.whole(to, Type::Int, renaming)?);
        if low > high {
            return Err(Error::at(from.span.to(to.span), format!("the range {low}..{high} is empty")));
        }
        Ok((low, high))
    }

    /// No field straddles two words, and each has at least one bit, so that no two are the same.
    fn place(&mut self, (low, high): (i32, i32)) -> Field {
        let width = high.abs_diff(low);
        let bits = (32 - width.leading_zeros()).max(1);
        if self.used % 64 + bits > 64 {
            self.used = self.used.next_multiple_of(64);
        }
        let field =
            Field { word: self.used / 64, shift: self.used % 64, mask: u32::MAX >> (32 - bits), low, width };
        self.used += bits;
        field
    }

    fn start(&mut self, variable: &syntax::Variable, field: Field, renaming: &Renaming) -> Result<f64> {
        let Some(term) = &variable.init else {
            return Ok(if variable.range.is_some() { f64::from(field.low) } else { 0.0 });
        };
        if self.text.init.is_some() {
            return Err(Error::at(
                term.span,
                "a model with an `init` block cannot give a variable an initial value too",
            ));
        }
        let start = self.whole(term, variable.kind, renaming)?;
        if !(field.low..=field.high()).contains(&start) {
            let (name, low, high) = (renamed(&variable.name.text, renaming), field.low, field.high());
            return Err(Error::at(
                term.span,
                format!("`{name}` starts at {start}, outside its range {low}..{high}"),
            ));
        }
        Ok(f64::from(start))
    }

    /// Records a fault and goes on, so that all faults are reported at once.
    fn expr(&mut self, term: &Term, kind: Type, renaming: &Renaming) -> Expr {
        if self.faults.is_full() {
            return Expr::FALSE;
        }
        self.faults.keep(self.scope.expect(term, kind, renaming)).unwrap_or(Expr::FALSE)
    }

    fn command(&mut self, command: &syntax::Command, module: usize, renaming: &Renaming) -> Command {
        let guard = self.expr(&command.guard, Type::Bool, renaming);
        let mut updates = Vec::new();
        for update in &command.updates {
            let weight = update
                .weight
                .as_ref()
                .map_or(Expr::Number(1.0), |term| self.expr(term, Type::Double, renaming));
            let mut assignments: Vec<Assignment> = Vec::new();
            for Definition { name, term } in &update.assignments {
                let target = self.target(name, module, renaming, &assignments);
                if let Some(variable) = self.faults.keep(target) {
                    let Variable { kind, field, .. } = self.variables[variable];
                    let value = self.expr(term, kind, renaming);
                    assignments.push(Assignment { variable, field, value, span: name.span.to(term.span) });
                }
            }
            updates.push(Update {
                weight,
                assignments,
                span: update.weight.as_ref().map_or(command.span, |term| term.span),
            });
        }
        Command { guard, updates, span: command.span }
    }

    fn target(
        &self,
        written: &Name,
        module: usize,
        renaming: &Renaming,
        earlier: &[Assignment],
    ) -> Result<usize> {
        let name = renamed(&written.text, renaming);
        let refuse = |why: &str| Error::at(written.span, format!("`{name}` {why}"));
        match self.owners.get(name) {
            None => Err(refuse("is not a variable").suggest(name, self.owners.keys().map(String::as_str))),
            Some((_, Some(owner))) if *owner != module => {
                Err(refuse("belongs to another module, which alone can change it")
                    .hint("synchronise the two modules on an action, or declare the variable `global`"))
            }
            Some((index, _)) if earlier.iter().any(|other| other.variable == *index) => {
                Err(refuse("is changed twice in one update"))
            }
            Some((index, _)) => Ok(*index),
        }
    }

    fn check_globals(&mut self, events: &[Event], commands: &[Command]) {
        for event in events.iter().filter(|event| event.parts.len() > 1) {
            let mut writers = FxHashMap::default();
            for (part, members) in event.parts.iter().enumerate() {
                let updates = members.iter().flat_map(|&command| &commands[command].updates);
                for assignment in updates.flat_map(|update| &update.assignments) {
                    if *writers.entry(assignment.variable).or_insert(part) != part {
                        let (name, action) = (&self.variables[assignment.variable].name, &event.name);
                        self.faults.push(Error::at(
                            assignment.span,
                            format!("two modules change `{name}` at once on [{action}]"),
                        ));
                    }
                }
            }
        }
    }

    fn reward(&mut self, text: &syntax::Rewards, actions: &Actions) -> Reward {
        let name = text.name.as_ref().map_or(String::new(), |name| name.text.clone());
        if let Some(twice) = text.name.as_ref().filter(|_| self.scope.rewards.contains(&name)) {
            self.faults
                .push(Error::at(twice.span, format!("there are two reward structures called \"{name}\"")));
        }
        self.scope.rewards.push(name.clone());
        let mut reward = Reward { name, states: vec![], transitions: vec![vec![]; actions.count()] };
        for item in &text.items {
            let (guard, amount) =
                (self.expr(&item.guard, Type::Bool, &[]), self.expr(&item.amount, Type::Double, &[]));
            let compiled = RewardItem { guard, amount, span: item.guard.span.to(item.amount.span) };
            match &item.action {
                None => reward.states.push(compiled),
                Some(action) => {
                    if let Some(action) = self.faults.keep(actions.find(action)) {
                        reward.transitions[action].push(compiled);
                    }
                }
            }
        }
        reward
    }
}

fn instances(text: &ModelText) -> Result<Vec<Instance<'_>>> {
    let mut by_name = FxHashMap::default();
    for module in &text.modules {
        if by_name.insert(module.name.text.as_str(), module).is_some() {
            return Err(Error::at(
                module.name.span,
                format!("there are two modules called `{}`", module.name.text),
            ));
        }
    }
    let (mut all, mut variables, mut commands) = (Vec::new(), text.globals.len(), 0);
    for module in &text.modules {
        let mut instance = Instance { name: &module.name, body: module, renaming: vec![] };
        while let Some((original, pairs)) = &instance.body.copy {
            if instance.renaming.len() >= 20 {
                return Err(Error::at(
                    original.span,
                    "these copies of copies do not lead to a module with a body",
                ));
            }
            instance.body = by_name.get(original.text.as_str()).ok_or_else(|| {
                Error::at(original.span, format!("there is no module `{}`", original.text))
                    .suggest(&original.text, by_name.keys().copied())
            })?;
            let mut map = FxHashMap::default();
            for (old, new) in pairs {
                if map.insert(old.text.clone(), new.text.clone()).is_some() {
                    return Err(Error::at(old.span, format!("`{}` is renamed twice", old.text)));
                }
            }
            instance.renaming.insert(0, map);
        }
        let mut names = instance.body.variables.iter().map(|variable| &variable.name.text);
        if let Some(kept) =
            names.find(|&name| module.copy.is_some() && renamed(name, &instance.renaming) == name)
        {
            return Err(Error::at(
                module.name.span,
                format!("this copy does not rename the variable `{kept}`"),
            )
            .hint("a copy must rename every variable of its original"));
        }
        variables += instance.body.variables.len();
        commands += instance.body.commands.len();
        if variables > MAX_VARIABLES || commands > MAX_COMMANDS {
            return Err(Error::at(
                module.name.span,
                "a model may have at most 20,000 variables and a million commands",
            ));
        }
        all.push(instance);
    }
    Ok(all)
}

/// Holds where no event can happen.
fn deadlock(events: &[Event], commands: &[Command]) -> Expr {
    let can_move = |&index: &usize| {
        let positive =
            |update: &Update| Expr::binary(Operator::Greater, update.weight.clone(), Expr::Number(0.0));
        commands[index]
            .guard
            .clone()
            .and(commands[index].updates.iter().map(positive).fold(Expr::FALSE, Expr::or))
    };
    let part = |part: &Vec<usize>| part.iter().map(can_move).fold(Expr::FALSE, Expr::or);
    let event = |event: &Event| event.parts.iter().map(part).fold(Expr::TRUE, Expr::and);
    events.iter().map(event).fold(Expr::FALSE, Expr::or).negation()
}
