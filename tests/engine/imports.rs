//! The crate's imports point one way, as in the table of docs/architecture.md.

use std::path::Path;

/// A module may use those before it.
const LAYERS: [&str; 13] = [
    "error", "progress", "numeric", "lang", "model", "sim", "chain", "report", "analysis", "study",
    "exercise", "cli", "wasm",
];

fn sources(path: &Path) -> Vec<(String, String)> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => {
            std::fs::read_to_string(path).into_iter().map(|text| (path.display().to_string(), text)).collect()
        }
    }
}

#[test]
fn no_module_uses_one_above_it() {
    for (rank, layer) in LAYERS.iter().enumerate() {
        let place = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer);
        let files = [sources(&place), sources(&place.with_extension("rs"))].concat();
        assert!(!files.is_empty(), "there is no module {layer}");
        for (file, text) in files.iter().filter(|(file, _)| !file.ends_with("tests.rs")) {
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for above in &LAYERS[rank + 1..] {
                assert!(!code.contains(&format!("crate::{above}")), "{file} uses {above}");
            }
        }
    }
}
