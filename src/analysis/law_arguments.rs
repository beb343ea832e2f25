//! Expressions as the arguments of a probability law, as in `uniform(m-d, m+d)`.

use crate::lang::{parse_expression, split_list};
use crate::model::{Expr, Scope, Type};
use crate::numeric::format::digits;

/// The law with numbers for its arguments, where the scope's uncertain constants have the values `parameters`. An
/// argument that cannot be worked out is left as it is, for the law to refuse in its own words.
pub(crate) fn numeric_law(law: &str, scope: &mut Scope, parameters: &[f64]) -> Option<String> {
    let (name, arguments) = law.trim().strip_suffix(')')?.split_once('(')?;
    let known = scope.clone();
    let mut number = |text: &str| {
        let is_plain =
            text.split('/').count() <= 2 && text.split('/').all(|part| part.trim().parse::<f64>().is_ok());
        let expr = parse_expression(text).and_then(|term| scope.typed(&term, Type::Double));
        let value = expr.ok().filter(Expr::is_constant).and_then(|mut expr| {
            expr.set_parameters(parameters);
            expr.value(&[]).ok()
        });
        value.filter(|_| !is_plain).map_or_else(|| text.to_string(), |value| digits(value, 15))
    };
    let numeric = |argument: &str| {
        let is_word = |text: &str| text.trim().chars().all(|c| c.is_alphanumeric() || c == '_');
        // `n=1 ? 2 : 3` tests the constant n, and `sd=n>1 ? 2 : 3` does not.
        let is_test = |label: &str| argument.contains('?') && known.knows(label.trim());
        match (argument.split_once('='), argument.rsplit_once(':')) {
            // A colon that belongs to no `?` stands between a value and its weight.
            (_, Some((value, weight))) if argument.matches(':').count() > argument.matches('?').count() => {
                format!("{}:{}", number(value), number(weight))
            }
            (Some((label, text)), _) if is_word(label) && !is_test(label) => {
                format!("{label}={}", number(text))
            }
            _ => number(argument),
        }
    };
    Some(format!("{name}({})", split_list(arguments).map(numeric).collect::<Vec<_>>().join(",")))
}
