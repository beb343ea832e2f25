//! Expressions with every name resolved, evaluated directly on a packed state.
//!
//! All values are f64: whole numbers are exact below 2^53, and truth is 1 or 0.

use crate::error::{Error, Result};
use crate::lang::syntax::{Operator, Unary};

/// Where a variable lies in a packed state. It is stored as its distance from `low`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Field {
    pub word: u32,
    pub shift: u32,
    pub mask: u32,
    pub low: i32,
    /// The largest value that is stored.
    pub width: u32,
}

impl Field {
    #[inline]
    pub fn raw(self, state: &[u64]) -> u32 {
        (state[self.word as usize] >> self.shift) as u32 & self.mask
    }

    #[inline]
    pub fn get(self, state: &[u64]) -> i32 {
        self.low.wrapping_add_unsigned(self.raw(state))
    }

    pub fn high(self) -> i32 {
        self.low.wrapping_add_unsigned(self.width)
    }

    /// What to store for `value`, if that is a whole number in range.
    #[inline]
    pub fn encode(self, value: f64) -> Option<u32> {
        let offset = value - f64::from(self.low);
        let raw = offset as u32;
        (f64::from(raw) == offset && raw <= self.width).then_some(raw)
    }

    #[inline]
    pub fn set_raw(self, state: &mut [u64], raw: u32) {
        state[self.word as usize] ^= u64::from(self.raw(state) ^ raw) << self.shift;
    }

    /// The field's bits within its word.
    pub fn bits(self) -> u64 {
        u64::from(self.mask) << self.shift
    }
}

/// A test of any number of variables in one word for equality, at the cost of one comparison.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pattern {
    pub word: u32,
    pub mask: u64,
    pub bits: u64,
}

impl Pattern {
    #[inline]
    pub fn matches(self, state: &[u64]) -> bool {
        state[self.word as usize] & self.mask == self.bits
    }
}

#[derive(Clone, Debug, PartialEq)]
#[repr(u8)]
pub(crate) enum Expr {
    Number(f64),
    /// A constant whose value can change after compiling.
    Parameter {
        index: usize,
        value: f64,
    },
    Variable(Field),
    Matches(Pattern),
    /// Whether the stored value is from `first` to `first + more`.
    Within {
        field: Field,
        first: u32,
        more: u32,
    },
    All(Vec<Expr>),
    Any(Vec<Expr>),
    Unary(Unary, Box<Expr>),
    Fold(Box<Expr>, Vec<(Operator, Expr)>),
    Cases(Vec<(Expr, Expr)>, Box<Expr>),
    /// The value of one of a property file's queries, which only a checker can supply.
    Query(usize),
}

/// Why an expression has no value.
pub(super) type Fault = Option<&'static str>;

impl Expr {
    pub const TRUE: Expr = Expr::Number(1.0);
    pub const FALSE: Expr = Expr::Number(0.0);

    #[inline]
    pub fn value(&self, state: &[u64]) -> Result<f64> {
        let mut fault = None;
        let value = self.number(state, &mut fault);
        fault.map_or(Ok(value), |fault| Err(Error::new(fault)))
    }

    #[inline]
    pub fn holds(&self, state: &[u64]) -> Result<bool> {
        let mut fault = None;
        let holds = self.truth(state, &mut fault);
        fault.map_or(Ok(holds), |fault| Err(Error::new(fault)))
    }

    /// Leaves are evaluated in line, which saves most calls.
    #[inline(always)]
    pub(super) fn number(&self, state: &[u64], fault: &mut Fault) -> f64 {
        match self {
            Expr::Number(value) => *value,
            Expr::Variable(field) => f64::from(field.get(state)),
            _ => self.compute(state, fault),
        }
    }

    #[inline(always)]
    pub(super) fn truth(&self, state: &[u64], fault: &mut Fault) -> bool {
        match self {
            Expr::Number(value) => *value != 0.0,
            Expr::Matches(pattern) => pattern.matches(state),
            Expr::Within { field, first, more } => field.raw(state).wrapping_sub(*first) <= *more,
            _ => self.compute(state, fault) != 0.0,
        }
    }

    fn compute(&self, state: &[u64], fault: &mut Fault) -> f64 {
        match self {
            Expr::Number(value) | Expr::Parameter { value, .. } => *value,
            Expr::Variable(field) => f64::from(field.get(state)),
            Expr::Matches(_) | Expr::Within { .. } => f64::from(self.truth(state, fault)),
            Expr::All(parts) => f64::from(parts.iter().all(|part| part.truth(state, fault))),
            Expr::Any(parts) => f64::from(parts.iter().any(|part| part.truth(state, fault))),
            Expr::Unary(unary, operand) => apply_unary(*unary, operand.number(state, fault), fault),
            Expr::Fold(first, rest) => {
                let mut left = first.number(state, fault);
                for (operator, right) in rest {
                    left = apply(*operator, left, right.number(state, fault), fault);
                }
                left
            }
            Expr::Cases(cases, otherwise) => {
                let case = cases.iter().find(|(test, _)| test.truth(state, fault));
                case.map_or(&**otherwise, |(_, value)| value).number(state, fault)
            }
            Expr::Query(_) => {
                fail(fault, "a nested P, S, R or filter needs the state space, so only `check` can answer it")
            }
        }
    }

    /// The conditions that must all hold for this one to.
    #[inline]
    pub(super) fn conjuncts(&self) -> &[Expr] {
        if let Expr::All(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    /// Calls `visit` on this expression and on all that it contains, with the depth of each.
    pub fn walk(&self, depth: usize, visit: &mut impl FnMut(&Expr, usize)) {
        visit(self, depth);
        let mut descend = |part: &Expr| part.walk(depth + 1, visit);
        match self {
            Expr::All(parts) | Expr::Any(parts) => parts.iter().for_each(descend),
            Expr::Unary(_, operand) => descend(operand),
            Expr::Fold(first, rest) => rest.iter().map(|(_, part)| part).chain([&**first]).for_each(descend),
            Expr::Cases(cases, last) => {
                cases.iter().flat_map(|(a, b)| [a, b]).chain([&**last]).for_each(descend)
            }
            _ => {}
        }
    }

    pub fn contains(&self, wanted: impl Fn(&Expr) -> bool) -> bool {
        let mut found = false;
        self.walk(0, &mut |part, _| found |= wanted(part));
        found
    }

    pub fn has_query(&self) -> bool {
        self.contains(|part| matches!(part, Expr::Query(_)))
    }

    /// Whether it has the same value in every state, as far as its form shows.
    pub fn is_constant(&self) -> bool {
        !self.contains(|part| {
            matches!(part, Expr::Variable(_) | Expr::Matches(_) | Expr::Within { .. } | Expr::Query(_))
        })
    }

    /// Whether the variable in `field` occurs in it.
    pub fn reads(&self, field: Field) -> bool {
        self.contains(|part| match part {
            Expr::Variable(other) | Expr::Within { field: other, .. } => *other == field,
            Expr::Matches(pattern) => pattern.word == field.word && pattern.mask & field.bits() != 0,
            _ => false,
        })
    }

    /// The word and the bits of a state that it reads, if it is a variable or a test of variables.
    pub(super) fn own_bits(&self) -> Option<(u32, u64)> {
        match *self {
            Expr::Variable(field) | Expr::Within { field, .. } => Some((field.word, field.bits())),
            Expr::Matches(pattern) => Some((pattern.word, pattern.mask)),
            _ => None,
        }
    }

    /// Adds the bits of a state that it reads to `bits`.
    pub fn mark_read(&self, bits: &mut [u64]) {
        self.walk(0, &mut |part, _| {
            part.own_bits().into_iter().for_each(|(word, own)| bits[word as usize] |= own)
        });
    }

    pub fn set_parameters(&mut self, values: &[f64]) {
        let descend = |part: &mut Expr| part.set_parameters(values);
        match self {
            Expr::Parameter { index, value } => *value = values[*index],
            Expr::All(parts) | Expr::Any(parts) => parts.iter_mut().for_each(descend),
            Expr::Unary(_, operand) => descend(operand),
            Expr::Fold(first, rest) => {
                rest.iter_mut().map(|(_, part)| part).chain([&mut **first]).for_each(descend)
            }
            Expr::Cases(cases, last) => {
                cases.iter_mut().flat_map(|(a, b)| [a, b]).chain([&mut **last]).for_each(descend);
            }
            _ => {}
        }
    }
}

#[cold]
fn fail(fault: &mut Fault, why: &'static str) -> f64 {
    fault.get_or_insert(why);
    f64::NAN
}

pub(super) fn apply_unary(unary: Unary, x: f64, fault: &mut Fault) -> f64 {
    match unary {
        Unary::Not => f64::from(x == 0.0),
        Unary::Negate => 0.0 - x,
        _ if !x.is_finite() => fail(fault, "an infinite or undefined value cannot be rounded"),
        Unary::Floor => x.floor(),
        Unary::Ceil => x.ceil(),
        Unary::Round => x.floor() + f64::from(x - x.floor() >= 0.5),
    }
}

#[inline(always)]
pub(super) fn apply(operator: Operator, a: f64, b: f64, fault: &mut Fault) -> f64 {
    match operator {
        Operator::Plus => a + b,
        Operator::Minus => a - b,
        Operator::Equal | Operator::Iff => f64::from(a == b),
        Operator::Unequal => f64::from(a != b),
        Operator::Less => f64::from(a < b),
        Operator::AtMost | Operator::Implies => f64::from(a <= b),
        Operator::Greater => f64::from(a > b),
        Operator::AtLeast => f64::from(a >= b),
        // Unlike `f64::min`, these pass an undefined operand on.
        Operator::Min | Operator::And => {
            if a < b || a.is_nan() {
                a
            } else {
                b
            }
        }
        Operator::Max | Operator::Or => {
            if a > b || a.is_nan() {
                a
            } else {
                b
            }
        }
        Operator::Times => unless_lost(a * b, a, b, fault),
        Operator::Divide => unless_lost(a / b, a, b, fault),
        Operator::Power | Operator::WholePower | Operator::Below | Operator::Modulo | Operator::Log => {
            apply_rare(operator, a, b, fault)
        }
    }
}

/// A rate that underflowed to 0 would silently remove its transition.
#[inline(always)]
fn unless_lost(result: f64, a: f64, b: f64, fault: &mut Fault) -> f64 {
    if result.abs() < f64::MIN_POSITIVE && a != 0.0 && b != 0.0 && b.is_finite() {
        return fail(fault, "a value is too close to 0 for floating point, which ends at 2.3e-308");
    }
    result
}

fn apply_rare(operator: Operator, a: f64, b: f64, fault: &mut Fault) -> f64 {
    match operator {
        Operator::WholePower if b < 0.0 => fail(
            fault,
            "a whole number has a negative whole exponent: write the base as a real number, such as 2.0",
        ),
        Operator::Below if a.abs() < b => a,
        Operator::Below => fail(fault, "a whole number is beyond 2^53, where its last digits are lost"),
        Operator::Modulo if b <= 0.0 => fail(fault, "`mod` needs a positive divisor"),
        Operator::Modulo if a.abs().max(b) >= 9e15 => {
            fail(fault, "a whole number is too large for `mod` to be exact")
        }
        Operator::Modulo => (a as i64).checked_rem_euclid(b as i64).map_or(f64::NAN, |rest| rest as f64),
        Operator::Log => libm::log(a) / libm::log(b),
        _ if b == 2.0 => unless_lost(a * a, a, b, fault),
        _ => unless_lost(libm::pow(a, b), a, b, fault),
    }
}
