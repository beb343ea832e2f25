//! The parts of a study by their paths in its JSON, such as `model`, `constants.crew` or `sampling.runs`.

use crate::error::{Error, Result, Source};
use crate::lang::{parse_model, squeezed};
use crate::study::Study;
use serde_json::Value;
use std::collections::BTreeMap;

/// New values by path. A null puts a part back to its default.
pub(crate) type Changes = BTreeMap<String, Value>;

pub(super) fn constant_in(path: &str) -> Option<&str> {
    path.strip_prefix("constants.")
}

/// A value as it would be typed into a field.
pub(super) fn typed(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_string)
}

fn to_tree(study: &Study) -> Value {
    serde_json::to_value(study).expect("a study has only string keys")
}

pub(super) fn get(study: &Study, path: &str) -> Value {
    to_tree(study).pointer(&format!("/{}", path.replace('.', "/"))).cloned().unwrap_or_default()
}

pub(super) fn check_path(path: &str) -> Result<()> {
    let steps: Vec<&str> = path.split('.').collect();
    match steps[..] {
        ["model"] | ["constants", _] | ["question" | "sampling", ..] if steps.len() <= 4 => Ok(()),
        _ => Err(Error::new(format!("`{path}` is not a part of a study"))
            .hint("parts are named like `model`, `constants.size`, `question.method` or `sampling.runs`")),
    }
}

pub(super) fn apply(study: &Study, changes: &Changes) -> Result<Study> {
    let mut tree = to_tree(study);
    for (path, value) in changes {
        check_path(path)?;
        let unknown = || Error::new(format!("this study has no part `{path}`"));
        let (way, last) = path.rsplit_once('.').unwrap_or(("", path));
        let mut fields = tree.as_object_mut().ok_or_else(unknown)?;
        for step in way.split_terminator('.') {
            let inner = fields.entry(step).or_insert_with(|| Value::Object(Default::default()));
            fields = inner.as_object_mut().ok_or_else(unknown)?;
        }
        match value {
            Value::Null => fields.remove(last),
            _ if way == "constants" => fields.insert(last.into(), typed(value).into()),
            _ => fields.insert(last.into(), value.clone()),
        };
    }
    Study::from_json(&tree.to_string())
}

/// The same study, with the value given for `name` written as its definition wherever the models have one.
pub(super) fn define(study: &Study, name: &str) -> Result<Study> {
    let Some(value) = study.constants.get(name) else { return Ok(study.clone()) };
    let mut changes = Changes::new();
    for path in ["model", "question.guided.reduced"] {
        let Value::String(mut text) = get(study, path) else { continue };
        let constants = parse_model(&text, Source::Model).map(|model| model.constants).unwrap_or_default();
        let declared = constants.into_iter().find(|constant| constant.name.text == name);
        if let Some(term) = declared.and_then(|constant| constant.definition) {
            text.replace_range(term.span.start as usize..term.span.end as usize, value);
            changes.insert(path.into(), text.into());
        }
    }
    if changes.len() == study.all_constants()?.iter().filter(|constant| constant.name.text == name).count() {
        changes.insert(format!("constants.{name}"), Value::Null);
    }
    apply(study, &changes)
}

/// The definitions of a model's labels and constants.
fn definitions(model: &str) -> Result<BTreeMap<String, String>> {
    let syntax = parse_model(model, Source::Model)?;
    let labels = syntax.labels.iter().map(|label| (format!("\"{}\"", label.name.text), Some(&label.term)));
    let constants =
        syntax.constants.iter().map(|constant| (constant.name.text.clone(), constant.definition.as_ref()));
    let written = |(name, term): (String, Option<&crate::lang::syntax::Term>)| {
        (name, term.map_or_else(String::new, |term| squeezed(term.span.of(model))))
    };
    Ok(labels.chain(constants).map(written).collect())
}

/// Fails if a changed model has redefined a label or a constant that is not free, or has lost text to keep.
/// Any goal could be met that way.
pub(super) fn check_kept(study: &Study, after: &str, free: &[String], keep: &[String]) -> Result<()> {
    let before = &study.model;
    if before == after {
        return Ok(());
    }
    let now = definitions(after)?;
    for (name, definition) in definitions(before)? {
        let is_free = free.iter().any(|path| constant_in(path) == Some(&name));
        // A value that the study gives stands, whatever the definition says.
        let is_given = study.constants.get(&name).is_some_and(|value| !value.trim().is_empty());
        if !is_free && !is_given && now.get(&name) != Some(&definition) {
            return Err(Error::new(format!("the definition of `{name}` must stay as it was")));
        }
    }
    let code = squeezed(after);
    match keep.iter().find(|text| !code.contains(&squeezed(text))) {
        Some(lost) => Err(Error::new(format!("the model must still contain `{}`", lost.trim()))),
        None => Ok(()),
    }
}

#[cfg(any(target_arch = "wasm32", test))]
pub(super) fn differ_beyond_constants(a: &str, b: &str) -> bool {
    let rest = |model: &str| {
        let mut text = model.to_string();
        for constant in parse_model(model, Source::Model).ok()?.constants.iter().rev() {
            text.replace_range(constant.span.start as usize..constant.span.end as usize, "");
        }
        Some(squeezed(&text))
    };
    rest(a) != rest(b)
}
