//! Runs wasm-bindgen as a library, so that one lock file keeps its two halves at the same version.
//!
//! It also writes the starter: the same module without the specialised methods. The page's first answer needs
//! only that one, and both fit the same JavaScript glue.

use std::error::Error;
use std::path::Path;
use walrus::Module;
use wasm_bindgen_cli_support::Bindgen;

/// What the starter leaves out. The page must use the whole module for these: see `www/state/engine.ts`.
const SPECIALISED: [&str; 8] = [
    "analysis::tail::",
    "analysis::restart::",
    "analysis::uncertainty::",
    "analysis::simulate::guided::",
    "analysis::simulate::hybrid::",
    "exercise::",
    "study::explore::",
    "wasm::teaching::",
];

/// The compiler merges identical functions under one of their names, so a short one may serve other callers.
const LEAST_INSTRUCTIONS: u64 = 150;

/// Whether a function is a specialised method's own, or runs one as a job. Any study's settings can still be read.
fn is_specialised(name: &str) -> bool {
    // Names look like `<tailrace[1f2e]::study::job::Running<tailrace[1f2e]::analysis::tail::Tail> as …>::run`.
    let mut paths = name.split("]::");
    let own = paths.next().is_some_and(|start| start.trim_start_matches('<').starts_with("tailrace["));
    let path = paths.find(|path| !path.starts_with("study::job::Running<")).unwrap_or("");
    own && SPECIALISED.iter().any(|module| path.starts_with(module)) && !name.contains("::settings::")
}

/// Makes the specialised functions trap, and drops whatever only they called.
fn cut_to_starter(module: &mut Module) {
    for function in
        module.funcs.iter_mut().filter(|function| function.name.as_deref().is_some_and(is_specialised))
    {
        if let walrus::FunctionKind::Local(code) = &mut function.kind
            && code.size() >= LEAST_INSTRUCTIONS
        {
            let mut body = code.builder_mut().func_body();
            body.instrs_mut().clear();
            body.unreachable();
        }
    }
    walrus::passes::gc::run(module);
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [module, folder] = &arguments[..] else {
        return Err("usage: bindgen MODULE.wasm FOLDER".into());
    };
    let mut output = Bindgen::new()
        .input_path(module)
        .out_name("tailrace")
        .web(true)?
        .typescript(true)
        .generate_output()?;
    output.emit(folder)?;
    cut_to_starter(output.wasm_mut());
    Ok(output.wasm_mut().emit_wasm_file(Path::new(folder).join("starter.wasm"))?)
}
