//! Runs wasm-bindgen as a library, so that one lock file keeps its two halves at the same version.

use std::error::Error;
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [module, folder] = &arguments[..] else {
        return Err("usage: bindgen MODULE.wasm FOLDER".into());
    };
    Bindgen::new().input_path(module).out_name("tailrace").web(true)?.typescript(true).generate(folder)?;
    Ok(())
}
