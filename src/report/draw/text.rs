//! Text without a font at hand: estimated widths, wrapping, powers of ten and escaping.

use crate::numeric::format::digits;

const PLAIN: [char; 11] = ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '−'];
const RAISED: [char; 11] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹', '⁻'];

fn lowered(letter: char) -> Option<char> {
    RAISED.iter().position(|&raised| raised == letter).map(|index| PLAIN[index])
}

/// The width in ems, on the wide side for common interface fonts.
pub(super) fn width(line: &str) -> f64 {
    let em = |letter: char| match letter {
        'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ';' | '\'' | '|' | '!' | ' ' | '·' => 0.29,
        'f' | 'r' | 't' | '(' | ')' | '[' | ']' | '/' => 0.39,
        '-' | '"' | '_' | '*' => 0.47,
        'm' | 'w' | 'M' | 'W' | '%' | '@' | '…' | '→' => 0.93,
        'a'..='z' => 0.59,
        'A'..='Z' => 0.7,
        '\u{2e80}'.. => 1.05,
        _ if lowered(letter).is_some() => 0.48,
        _ => 0.64,
    };
    line.chars().map(em).sum()
}

/// At most `most` lines of at most `ems`, broken after spaces and commas where that is enough.
pub(super) fn wrap(words: &str, ems: f64, most: usize) -> Vec<String> {
    let mut lines = vec![];
    let mut rest = words.trim();
    while !rest.is_empty() && lines.len() < most {
        let last = lines.len() + 1 == most;
        let (mut used, mut fits, mut gap) = (0.0, 0, None);
        for (index, letter) in rest.char_indices() {
            used += width(letter.encode_utf8(&mut [0; 4]));
            if (letter == '\n' && !last) || (used > ems + 1e-9 && index > 0) {
                gap = if letter.is_whitespace() { Some(index) } else { gap };
                break;
            }
            fits = index + letter.len_utf8();
            let in_number = letter == ',' && rest[..index].ends_with(|c: char| c.is_ascii_digit());
            let in_number = in_number && rest[fits..].starts_with(|c: char| c.is_ascii_digit());
            if matches!(letter, ' ' | ',' | '&' | '_') && !in_number {
                gap = Some(fits);
            }
        }
        if fits < rest.len() && last {
            let mut line = rest[..fits].to_string();
            while width(&line) + width("…") > ems && line.chars().count() > 1 {
                line.pop();
            }
            lines.push(format!("{}…", line.trim_end()));
            break;
        }
        let end = if fits == rest.len() { fits } else { gap.unwrap_or(fits) };
        lines.push(rest[..end].trim_end().to_string());
        rest = rest[end..].trim_start();
    }
    lines
}

pub(super) fn power_of_ten(exponent: i32) -> String {
    let raise = |digit: char| RAISED[digit.to_digit(10).unwrap_or(10) as usize];
    "10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}

/// A number written as `-2.5e-7`, set as −2.5×10⁻⁷.
pub(super) fn typeset(number: &str) -> String {
    let parts = number.split_once('e').and_then(|(front, back)| Some((front, back.parse().ok()?)));
    match parts {
        Some(("1", exponent)) => power_of_ten(exponent),
        Some(("-1", exponent)) => format!("−{}", power_of_ten(exponent)),
        Some((front, exponent)) => format!("{}×{}", typeset(front), power_of_ten(exponent)),
        None => number.replace('-', "−"),
    }
}

pub(super) fn number(x: f64, significant: usize) -> String {
    typeset(&digits(x, significant))
}

/// Text as XML character data or as an attribute. XML has no way to write control characters.
pub(super) fn escape(words: &str) -> String {
    let mut escaped = String::new();
    for letter in words.chars() {
        match letter {
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '&' => escaped += "&amp;",
            '"' => escaped += "&quot;",
            '\n' | '\r' | '\t' => escaped.push(' '),
            '\0'..='\u{1f}' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            _ => escaped.push(letter),
        }
    }
    escaped
}

/// The content of a `text` element. Superscripts become small raised digits, since fonts draw Unicode's
/// own unevenly.
pub(super) fn markup(line: &str, size: f64) -> String {
    let letters: Vec<char> = line.chars().collect();
    let (rise, small) = (0.38 * size, 0.8 * size);
    let mut content = String::new();
    for (index, run) in letters.chunk_by(|&a, &b| lowered(a).is_some() == lowered(b).is_some()).enumerate() {
        let plain = escape(&run.iter().map(|&letter| lowered(letter).unwrap_or(letter)).collect::<String>());
        content += &match lowered(run[0]) {
            Some(_) => format!(r#"<tspan dy="-{rise:.1}" font-size="{small:.1}">{plain}</tspan>"#),
            None if index > 0 => format!(r#"<tspan dy="{rise:.1}">{plain}</tspan>"#),
            None => plain,
        };
    }
    content
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_have_real_exponents() {
        assert_eq!(number(-2.5e-7, 3), "−2.5×10⁻⁷");
        assert_eq!(number(1e-300, 3), "10⁻³⁰⁰");
        assert_eq!(number(0.25, 3), "0.25");
    }

    #[test]
    fn wrapping_breaks_at_gaps_and_marks_a_cut() {
        assert_eq!(wrap("q=0,up=true", 5.0, 3), ["q=0,", "up=true"]);
        assert_eq!(wrap("one two three four", 4.5, 2), ["one two", "three f…"]);
        assert_eq!(wrap("a\nb", 9.0, 2), ["a", "b"]);
    }
}
