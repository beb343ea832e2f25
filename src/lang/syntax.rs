//! The syntax trees of models, properties and state maps.

use crate::error::{Error, Result, Span};

#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Ctmc,
    Dtmc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Bool,
    Int,
    Double,
}

impl Type {
    pub fn keyword(self) -> &'static str {
        match self {
            Type::Bool => "bool",
            Type::Int => "int",
            Type::Double => "double",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    Implies,
    Iff,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Divide,
    Power,
    /// `Power` once both operands are known to be whole, which rules out a negative exponent.
    WholePower,
    /// A whole number, which is an error unless its size is below the right side. No text spells it.
    Below,
    Min,
    Max,
    Modulo,
    Log,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
    Not,
    Negate,
    Floor,
    Ceil,
    Round,
}

/// What a function does to its arguments.
#[derive(Clone, Copy)]
pub(crate) enum Function {
    Unary(Unary),
    Fold(Operator),
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub form: Form,
    pub span: Span,
}

impl Term {
    /// Whether it is a path formula that looks beyond the first state.
    pub fn is_temporal(&self) -> bool {
        match &self.form {
            Form::Temporal(_) => true,
            Form::Unary(_, operand) => operand.is_temporal(),
            Form::Fold(first, rest) => first.is_temporal() || rest.iter().any(|(_, term)| term.is_temporal()),
            _ => false,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Form {
    Literal(f64, Type),
    /// A real number, with its digits as they were written.
    Decimal(f64, Box<str>),
    Name(String),
    /// A label or a named property.
    Quoted(String),
    Unary(Unary, Box<Term>),
    /// Operators applied from left to right. It is flat, so that a long sum is not a deep tree.
    Fold(Box<Term>, Vec<(Operator, Term)>),
    /// A function and its arguments. A copy of a module may rename the function.
    Call(Box<Name>, Vec<Term>),
    /// `a ? b : c ? d : e`, as its tests with their values, and the value when no test holds.
    Cases(Vec<(Term, Term)>, Box<Term>),
    Temporal(Box<Temporal>),
    Query(Box<Query>),
    /// A query, and the path formula after its `||`.
    Conditional(Box<Query>, Box<Term>),
    /// `A [path]`, or else `E [path]`.
    Quantified {
        for_all: bool,
        path: Box<Term>,
    },
    Filter(Box<Filter>),
}

/// `X`, `F`, `G`, `U`, `W` or `R`, with its operands.
#[derive(Clone, Debug)]
pub(crate) struct Temporal {
    pub letter: char,
    pub left: Option<Term>,
    pub right: Term,
    pub from: Option<Limit>,
    pub to: Option<Limit>,
}

#[derive(Clone, Debug)]
pub(crate) struct Limit {
    pub time: Term,
    pub strict: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub measure: Measure,
    /// None for `=?`.
    pub threshold: Option<(Operator, Term)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Measure {
    Probability(Term),
    LongRun(Term),
    Time(Term),
    Reward(RewardChoice, Accrual),
}

/// What stands in the braces after `R`.
#[derive(Clone, Debug)]
pub(crate) enum RewardChoice {
    /// A structure of the model, by its quoted name or its number from 1. With no braces, the first.
    Structure(Option<Term>),
    /// A state reward that the property itself gives, as in `R{true : queue}`.
    Inline { guard: Term, amount: Term },
}

#[derive(Clone, Debug)]
pub(crate) enum Accrual {
    Cumulative(Term),
    Total,
    Instant(Term),
    LongRun,
    Path(Term),
}

#[derive(Clone, Debug)]
pub(crate) struct Filter {
    pub kind: Name,
    pub of: Term,
    pub states: Option<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub name: Name,
    pub kind: Type,
    pub definition: Option<Term>,
    pub span: Span,
}

/// A formula, a label or an assignment.
#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub name: Name,
    pub term: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: Name,
    pub kind: Type,
    pub range: Option<(Term, Term)>,
    pub init: Option<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub action: Option<Name>,
    pub guard: Term,
    pub updates: Vec<Update>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Update {
    pub weight: Option<Term>,
    pub assignments: Vec<Definition>,
}

#[derive(Clone, Debug)]
pub(crate) struct Module {
    pub name: Name,
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
    /// For a copy: the module it copies, and each old name with its new one.
    pub copy: Option<(Name, Vec<(Name, Name)>)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rewards {
    pub name: Option<Name>,
    pub items: Vec<RewardItem>,
}

#[derive(Clone, Debug)]
pub(crate) struct RewardItem {
    /// None for a state reward. The name is empty for `[]`.
    pub action: Option<Name>,
    pub guard: Term,
    pub amount: Term,
}

/// The body of `system … endsystem`.
#[derive(Clone, Debug)]
pub(crate) enum System {
    Module(Name),
    /// Another block, by its quoted name.
    Block(Name),
    /// The parts synchronise on the listed actions, or on all that they share if there is no list.
    Parallel(Vec<System>, Option<Vec<Name>>),
    /// Actions are given new names, or hidden.
    Relabel(Box<System>, Vec<(Name, Option<Name>)>),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ModelText {
    pub kind: Option<Kind>,
    pub constants: Vec<Constant>,
    pub formulas: Vec<Definition>,
    pub labels: Vec<Definition>,
    pub globals: Vec<Variable>,
    pub modules: Vec<Module>,
    pub rewards: Vec<Rewards>,
    pub init: Option<Term>,
    /// The `system` blocks and their names. The first is the model, and may use the others.
    pub systems: Vec<(Option<Name>, System)>,
    /// What is read in a way that may not be meant.
    pub warnings: Vec<Error>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct PropertiesText {
    pub constants: Vec<Constant>,
    pub formulas: Vec<Definition>,
    pub labels: Vec<Definition>,
    pub properties: Vec<PropertyText>,
    pub warnings: Vec<Error>,
}

/// A property that cannot be read keeps its place in the file.
#[derive(Clone, Debug)]
pub(crate) struct PropertyText {
    pub name: Option<Name>,
    pub term: Result<Term>,
    /// As written, on one line and without its name.
    pub text: String,
    pub span: Span,
}

/// A map from one model's states to another's.
#[derive(Clone, Debug, Default)]
pub(crate) struct MapText {
    pub constants: Vec<Constant>,
    pub formulas: Vec<Definition>,
    pub assignments: Vec<Definition>,
    pub warnings: Vec<Error>,
}
