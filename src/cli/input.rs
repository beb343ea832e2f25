//! What all subcommands read: files, properties, constants and the settings of sampling.

use crate::analysis::Question;
use crate::analysis::Sampling;
use crate::error::{Error, Place, Result, Source};
use crate::lang::decode;
use crate::limits::MAX_TEXT_BYTES;
use crate::study::{Study, fresh_seed};
use clap::Args;
use serde::de::{DeserializeOwned, IntoDeserializer};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Remembers where each of a study's texts came from, for error messages.
#[derive(Default)]
pub(super) struct Files {
    /// A text, the line of it at which a piece starts, and that piece's name.
    pieces: Vec<(Source, u32, String)>,
}

pub(super) fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    let mut take = |source: &mut dyn Read| source.take(2 * MAX_TEXT_BYTES as u64 + 1).read_to_end(&mut bytes);
    let read = match path == Path::new("-") {
        true => take(&mut std::io::stdin()),
        false => std::fs::File::open(path).and_then(|mut file| take(&mut file)),
    };
    read.map_err(|error| Error::new(format!("cannot read {}: {error}", path.display())))?;
    decode(&bytes).map_err(|error| error.within(&path.display().to_string()))
}

impl Files {
    pub fn read(&mut self, path: &Path, source: Source) -> Result<String> {
        self.pieces.push((source, 1, path.display().to_string()));
        read(path)
    }

    /// A study of the model in a file, with the default sampling.
    pub fn study(&mut self, model: &Path, question: Question) -> Result<Study> {
        Ok(Study::new(self.read(model, Source::Model)?, question))
    }

    /// The property file, if there is one, followed by the `--prop`s.
    pub fn properties(&mut self, file: Option<&PathBuf>, props: &[String]) -> Result<String> {
        let mut text = file.map_or(Ok(String::new()), |path| self.read(path, Source::Properties))?;
        for prop in props {
            // The `;` keeps a broken property from swallowing the next one.
            if !text.is_empty() {
                let in_comment = text.rsplit('\n').next().is_some_and(|line| line.contains("//"));
                text.push_str(if in_comment { "\n;\n" } else { ";\n" });
            }
            self.pieces.push((Source::Properties, text.matches('\n').count() as u32 + 1, "--prop".into()));
            text.push_str(prop);
        }
        Ok(text)
    }

    /// The model's file, or a placeholder if it came from a study.
    pub fn model_path(&self) -> &str {
        self.pieces.iter().find(|piece| piece.0 == Source::Model).map_or("MODEL", |piece| &piece.2)
    }

    /// The name of the piece that a place is in, and its line there.
    pub fn origin(&self, place: &Place) -> (String, u32) {
        match self.pieces.iter().rfind(|(source, first, _)| *source == place.source && *first <= place.line) {
            Some((_, first, name)) => (name.clone(), place.line - first + 1),
            None => (format!("{:?}", place.source).to_lowercase(), place.line),
        }
    }
}

pub(super) fn saved_study(argument: &str) -> Result<Study> {
    let is_link =
        !Path::new(argument).exists() && (argument.contains(['#', '=']) || argument.contains("://"));
    if is_link {
        Study::from_link(argument)
    } else {
        Study::from_json(&read(Path::new(argument))?).map_err(|error| error.within(argument))
    }
}

/// The pairs in flags such as `a=1,b=max(2,3)`. `option` and `what` name the flag and its values in errors.
pub(super) fn assignments(option: &str, what: &str, flags: &[String]) -> Result<Vec<(String, String)>> {
    let mut pairs = Vec::new();
    for flag in flags {
        for part in crate::lang::split_list(flag).map(str::trim).filter(|part| !part.is_empty()) {
            let Some((name, value)) = part
                .split_once('=')
                .filter(|(name, value)| !name.trim().is_empty() && !value.trim().is_empty())
            else {
                let error = Error::new(format!("in `{option} {flag}`: expected NAME={what}, found `{part}`"));
                let is_decimal = part.starts_with(|c: char| c.is_ascii_digit());
                return Err(if is_decimal {
                    error.hint("a comma separates constants, so write decimals with a point, as in 0.5")
                } else {
                    error
                });
            };
            pairs.push((name.trim().to_string(), value.trim().to_string()));
        }
    }
    Ok(pairs)
}

pub(super) fn constants(flags: &[String]) -> Result<BTreeMap<String, String>> {
    let mut constants = BTreeMap::new();
    for (name, value) in assignments("--const", "VALUE", flags)? {
        if constants.insert(name.clone(), value.clone()).is_some_and(|earlier| earlier != value) {
            return Err(Error::new(format!("`--const` gives `{name}` two values")));
        }
    }
    Ok(constants)
}

/// Parses a flag into one of the study's enums, which accept the same names as in JSON.
pub(super) fn choice<T: DeserializeOwned>(text: &str) -> Result<T, serde::de::value::Error> {
    T::deserialize(text.into_deserializer())
}

/// Parses a count, which may be written as `1e6`.
pub(super) fn count(text: &str) -> Result<u64, String> {
    let number =
        text.replace('_', "").parse().ok().filter(|x: &f64| (1.0..=1e15).contains(x) && x.fract() == 0.0);
    number.map(|x| x as u64).ok_or_else(|| "expected a whole number from 1 to 1e15".into())
}

#[derive(Args)]
#[command(next_help_heading = "Sampling")]
pub(super) struct SamplingFlags {
    /// The size of the sample, such as 10000 or 1e6: paths, or for `uncertainty` solves
    #[arg(long, value_name = "N", value_parser = count)]
    runs: Option<u64>,
    /// A whole number, or `random` for a fresh one [default: 1]
    #[arg(long, value_name = "S")]
    seed: Option<String>,
    /// The probability that an interval covers the truth [default: 0.95]
    #[arg(long, value_name = "LEVEL")]
    confidence: Option<f64>,
}

impl SamplingFlags {
    pub fn apply(self, mut study: Study) -> Result<Study> {
        let Sampling { runs, seed, confidence } = study.sampling;
        let seed =
            if self.seed.as_deref() == Some("random") { fresh_seed()? } else { self.seed.unwrap_or(seed) };
        study.sampling =
            Sampling { runs: self.runs.or(runs), seed, confidence: self.confidence.unwrap_or(confidence) };
        study.sampling.validate().map(|()| study)
    }
}
