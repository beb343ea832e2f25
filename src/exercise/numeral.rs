//! Numbers as students type them.

use super::arithmetic;
use super::names::Names;
use crate::error::{Error, Result};

/// Reads `0.0012`, `1.2e-3`, `1.2 × 10^−3` as the page writes it, `0,0012`, `0.12%`, or `1-exp(-3)`.
pub(crate) fn read(typed: &str) -> Result<f64> {
    let unreadable = || {
        Error::new("that could not be read as a number")
            .hint("write it like 0.0012, 1.2e-3, 1/3 or 1-2*exp(-3); `ln` and `log10` are the logarithms")
    };
    let typed = typed.trim();
    if typed.len() > 200 {
        return Err(unreadable());
    }
    let mut text = ascii(typed);
    if !text.contains('(') {
        text = without_commas(&text)?;
    }
    let (text, scale) = text.strip_suffix('%').map_or((&*text, 1.0), |number| (number, 0.01));
    let (mantissa, power) =
        text.split_once("*10^").or_else(|| Some(("1", text.strip_prefix("10^")?))).unwrap_or((text, "0"));
    let scientific = format!("{}e{}", mantissa.trim(), power.trim_matches(['(', ')', '{', '}', ' ']));
    let value = text.parse().or_else(|_| scientific.parse()).or_else(|_| Names::none().number(text));
    // What the PRISM language can read keeps that meaning, on which the marks of stored sheets rest.
    let value = value.ok().or_else(|| arithmetic::evaluate(text));
    value.filter(|value: &f64| !value.is_nan()).map(|value| value * scale).ok_or_else(unreadable)
}

/// Spaces go, except between two digits, where they would join two numbers into one.
fn ascii(typed: &str) -> String {
    const RAISED: &str = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻";
    let (mut text, mut in_power) = (String::new(), false);
    for word in typed.split_whitespace() {
        if text.ends_with(|c: char| c.is_ascii_digit()) && word.starts_with(|c: char| c.is_ascii_digit()) {
            text.push(' ');
        }
        for c in word.chars() {
            let raised = RAISED.chars().zip("0123456789-".chars()).find(|&(high, _)| high == c);
            if raised.is_some() && !in_power {
                text.push('^');
            }
            in_power = raised.is_some();
            text.push(match c {
                '−' | '–' => '-',
                '×' | '·' => '*',
                _ => raised.map_or(c, |(_, low)| low),
            });
        }
    }
    text.replace("x10^", "*10^").replace('∞', "inf")
}

/// A comma is a decimal point or parts the thousands. Where it could be either, the student must say.
fn without_commas(text: &str) -> Result<String> {
    let whole = text.trim_start_matches('-').split('.').next().unwrap_or_default();
    let groups: Vec<&str> = whole.split(',').collect();
    let is_grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()))
        && groups[1..].iter().all(|group| group.len() == 3);
    let (thousands, decimal) = (text.replace(',', ""), text.replace(',', "."));
    match (is_grouped, groups.len() == 2 && !text.contains('.')) {
        (true, true) => Err(Error::new(format!("`{text}` could mean {thousands} or {decimal}"))
            .hint("write it without the comma")),
        (true, false) if text.matches(',').count() == groups.len() - 1 => Ok(thousands),
        _ => Ok(decimal),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_read_however_it_is_written() {
        let ways = [
            "0.0012",
            " 1.2e-3 ",
            "1.2E-3",
            "1.2 × 10^−3",
            "1.2x10^-3",
            "1.2*10^(-3)",
            "1.2·10⁻³",
            "0,0012",
            "1,2e-3",
            "0.12 %",
            "3/2500",
            ".0012",
            "min(1, 0.0012)",
        ];
        for way in ways {
            assert!((read(way).unwrap() / 0.0012 - 1.0).abs() < 1e-15, "{way}");
        }
        for (way, value) in [("10^-3", 1e-3), ("1,234,567", 1234567.0), ("1,234.5", 1234.5), ("0,125", 0.125)]
        {
            assert_eq!(read(way).unwrap(), value, "{way}");
        }
        assert_eq!(read("∞").unwrap(), f64::INFINITY);
    }

    #[test]
    fn an_expression_is_read_as_a_calculator_would() {
        for way in
            ["1-exp(-3)", "1 − e^-3", "1-e⁻³", "1-e^{-3}", "1-EXP(-0.5*6)", "1-1/pow(e,3)", "100*(1-e^(-3))%"]
        {
            assert!((read(way).unwrap() / 0.950212931632136 - 1.0).abs() < 1e-14, "{way}");
        }
        let ways = [
            ("ln(2)/2e-3", 346.5735902799726),
            ("sqrt(2*pi)", 2.5066282746310002),
            ("exp(-2^2)", 0.01831563888873418),
            ("-e^2", -7.38905609893065),
            ("log10(1000)*2^3^2", 1536.0),
            ("sqrt(4)*10^20", 2e20),
        ];
        for (way, value) in ways {
            assert!((read(way).unwrap() / value - 1.0).abs() < 1e-14, "{way}");
        }
        for way in ["log(2)", "exp(0,5)", "exp(1", "exp", "2e", "ln(-1)", "exp(1))", &"(".repeat(199)] {
            assert!(read(way).is_err(), "{way}");
        }
    }

    #[test]
    fn what_is_unclear_is_not_guessed() {
        assert!(read("1,234").unwrap_err().to_string().contains("1234 or 1.234"));
        for way in ["", "p", "nan", "0/0", "1 2", "1.234,5", "1,2,3", "true", "5 days"] {
            assert!(read(way).is_err(), "{way}");
        }
    }
}
