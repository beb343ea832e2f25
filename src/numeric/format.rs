//! Numbers as people read them.

/// `x` to the given number of significant digits, without trailing zeros.
pub(crate) fn digits(x: f64, significant: usize) -> String {
    if x == 0.0 {
        return "0".into();
    }
    if !x.is_finite() {
        return x.to_string();
    }
    let rounded: f64 = format!("{x:.*e}", significant.max(1) - 1).parse().unwrap_or(x);
    if (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// Like `digits`, but never above `x`.
pub(crate) fn digits_down(x: f64, significant: usize) -> String {
    let nearest = digits(x, significant);
    match nearest.parse::<f64>() {
        Ok(rounded) if rounded > x => {
            let unit = libm::exp10(libm::log10(x.abs()).floor() + 1.0 - significant as f64);
            digits(rounded - unit, significant)
        }
        _ => nearest,
    }
}

/// Like `digits`, but never below `x`.
pub(crate) fn digits_up(x: f64, significant: usize) -> String {
    let opposite = digits_down(-x, significant);
    opposite
        .strip_prefix('-')
        .map_or_else(|| if x == 0.0 { "0".into() } else { format!("-{opposite}") }, String::from)
}

/// `x` to six significant digits, for messages and facts.
pub(crate) fn number(x: f64) -> String {
    digits(x, 6)
}

/// A count with thousands separators.
pub(crate) fn count(n: u64) -> String {
    let plain = n.to_string();
    let mut grouped = String::new();
    for (index, digit) in plain.chars().enumerate() {
        if index > 0 && (plain.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// A count and a noun that takes `s` in the plural.
pub(crate) fn several(n: usize, noun: &str) -> String {
    format!("{} {noun}{}", count(n as u64), if n == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_rounded_and_grouped() {
        assert_eq!(number(0.2 + 0.6000000000000001), "0.8");
        assert_eq!(digits(1.9961232194e-13, 4), "1.996e-13");
        assert_eq!(number(-1234567.0), "-1234570");
        assert_eq!(count(1_234_567), "1,234,567");
        assert_eq!(count(999), "999");
        assert_eq!(
            [digits_down(0.99996, 4), digits_up(1.00004, 4), digits_up(-2.5e-9, 1)],
            ["0.9999", "1.001", "-2e-9"]
        );
    }
}
