//! Every limit that a user can meet. They keep a study within a browser's 4 GB and within some minutes.
//!
//! `docs/limits.md` has a row for each, with the words of its comment here.

macro_rules! limits {
    ($(#[doc = $what:literal] $name:ident: $kind:ty = $value:expr;)*) => {
        $(#[doc = $what] pub(crate) const $name: $kind = $value;)*

        #[cfg(test)]
        const ALL: &[(&str, u64)] = &[$(($what, $name as u64)),*];
    };
}

limits! {
    // Texts and studies
    /// Bytes in a model or another text
    MAX_TEXT_BYTES: usize = 16 << 20;
    /// Bytes that a link unpacks to
    MAX_LINK_BYTES: usize = 8 << 20;
    /// Depth of nested brackets and operators
    MAX_NESTING: usize = 200;
    /// Depth of an expression, with its formulas and labels written out
    MAX_DEFINITION_DEPTH: usize = 500;
    /// Terms in all expressions, with their formulas and labels written out
    MAX_EXPRESSION_TERMS: usize = 4_000_000;
    /// Variables in a model
    MAX_VARIABLES: usize = 20_000;
    /// Commands in a model
    MAX_COMMANDS: usize = 1_000_000;
    /// `system` blocks in a model
    MAX_SYSTEM_BLOCKS: usize = 100;
    /// Depth of a `system` block
    MAX_SYSTEM_DEPTH: usize = 200;
    /// Commands in all the ways in which modules synchronise
    MAX_SYNCHRONISED_COMMANDS: usize = 2_000_000;
    /// Outcomes of one event, times the 64-bit words of a state
    MAX_SUCCESSORS: usize = 4_000_000;
    /// Initial states
    MAX_INITIAL_STATES: usize = 1 << 22;
    /// Properties in a study
    MAX_PROPERTIES: usize = 10_000;
    /// Values of a `discrete` law
    MAX_DISCRETE_VALUES: usize = 1000;
    /// Points in a sweep
    MAX_SWEEP_POINTS: usize = 10_000;
    /// States of a chain whose diagram shows probabilities
    MAX_SHOWN_VALUE_STATES: usize = 100_000;
    /// States in an exported chain
    MAX_EXPORTED_STATES: usize = 2_000_000;
    /// States in a state diagram
    MAX_DIAGRAM_STATES: usize = 50;

    // check
    /// States in a chain that is built
    MAX_CHAIN_STATES: usize = 20_000_000;
    /// Transitions in a chain that is built
    MAX_CHAIN_TRANSITIONS: usize = 130_000_000;
    /// 64-bit words in all the states of a chain that is built
    MAX_CHAIN_WORDS: usize = 60_000_000;
    /// States in a chain that `auto` builds before it tries truncation
    MAX_AUTO_STATES: usize = 5_000_000;
    /// States that a truncation explores, unless `--max-states` is given
    MAX_TRUNCATED_STATES: usize = 3_000_000;
    /// Transitions that a truncation explores, unless `--max-states` is given
    MAX_TRUNCATED_TRANSITIONS: usize = 30_000_000;
    /// Multiplications in the truncation of one query, unless `--max-states` is given
    MAX_TRUNCATION_WORK: f64 = 6e10;
    /// Steps of uniformization
    MAX_UNIFORMIZATION_STEPS: f64 = 1e10;
    /// Steps of uniformization times transitions, unless the chain settles early
    MAX_UNIFORMIZATION_WORK: f64 = 1e12;
    /// States of a chain whose transition matrix is squared
    MAX_SQUARING_STATES: usize = 2500;
    /// States in a chain whose ties are decided in exact fractions
    MAX_EXACT_STATES: usize = 10_000;
    /// Parts of an LTL formula, written with `!`, `&`, `X` and `U`
    MAX_PATH_PARTS: usize = 200;
    /// Transitions in the product of a chain and an LTL formula
    MAX_PATH_TRANSITIONS: usize = 40_000_000;
    /// Multiplications in implicit time steps
    MAX_IMPLICIT_WORK: f64 = 1e12;
    /// Multiplications in an elimination with dense blocks
    MAX_FRONT_WORK: f64 = 5e11;
    /// Numbers that such an elimination keeps
    MAX_FRONT_ENTRIES: usize = 120_000_000;
    /// States of a filter whose curves over time are all kept
    MAX_TRACED_STATES: usize = 200;
    /// Multiplications in a solve that serves only a curve over time
    MAX_CURVE_WORK: f64 = 5e9;
    /// Values in a distribution
    MAX_DISTRIBUTION_VALUES: usize = 100_000;

    // simulate
    /// Paths in a sample
    MAX_RUNS: u64 = 1_000_000_000_000;
    /// Paths that are drawn to reach a width
    MAX_RUNS_FOR_A_WIDTH: u64 = 10_000_000_000;
    /// Transitions that adaptive sampling weighs for one quantity, unless the paths are limited instead
    MAX_ADAPTIVE_WORK: u64 = 2_000_000_000;
    /// Steps of an adaptive path, unless another limit is given
    MAX_ADAPTIVE_STEPS: u64 = 1_000_000;
    /// States of a reduced chain that adaptive sampling learns
    MAX_LEARNED_STATES: usize = 8000;
    /// Steps in a sample that is drawn to reach a relative error, unless its paths are limited
    MAX_STEPS_FOR_A_RELATIVE_ERROR: u64 = 10_000_000_000;
    /// Steps in a path of batch means, unless its steps are limited
    MAX_LONG_RUN_STEPS: u64 = 8_000_000;
    /// Queries in a simulated property
    MAX_SAMPLED_QUERIES: usize = 1000;
    /// Steps within the time bound of a guided path
    MAX_GUIDED_STEPS: f64 = 1e6;
    /// Those steps times the transitions of the reduced chain
    MAX_GUIDED_WORK: f64 = 5e11;
    /// States of a model in all of which a reduction is checked, if the ranges allow more than `check` can build
    MAX_SOUNDNESS_STATES: usize = 100_000;
    /// States of a hybrid submodel that is solved for any time
    MAX_SQUARED_STATES: usize = 300;
    /// States of a hybrid submodel that is solved for the long run
    MAX_SUBMODEL_STATES: usize = 100_000;

    // tail
    /// States for `tail`
    MAX_TAIL_STATES: usize = 2_000_000;
    /// States that `tail` explores of a larger chain
    MAX_TRUNCATED_TAIL_STATES: usize = 131_072;
    /// Transitions for `tail`
    MAX_TAIL_TRANSITIONS: usize = 15_000_000;
    /// Steps of uniformization for the moments and the tilt
    MAX_TILT_STEPS: f64 = 5e6;
    /// Multiplications in a Laplace inversion
    MAX_INVERSION_WORK: f64 = 3e11;
    /// Transitions in one plain or twisted path
    MAX_TAIL_PATH_TRANSITIONS: u32 = 20_000_000;

    // restart
    /// States for a simulated `restart`
    MAX_RESTART_SIMULATED_STATES: usize = 1_000_000;
    /// States for a computed `restart`
    MAX_RESTART_STATES: usize = 100_000;
    /// Up states that a repair leads to
    MAX_RESTART_ENTRY_STATES: usize = 300;
    /// Times at which the tail is asked for
    MAX_RESTART_TIMES: usize = 200;
    /// Checkpoints
    MAX_CHECKPOINTS: u32 = 10_000;
    /// Checkpoints for a computed tail, with one up and one down state and general laws
    MAX_GENERAL_TAIL_CHECKPOINTS: u32 = 1000;

    // uncertainty
    /// States for `uncertainty`
    MAX_UNCERTAINTY_STATES: usize = 2_000_000;
    /// States whose long-run probabilities are all outputs
    MAX_STATIONARY_OUTPUTS: usize = 2_000;
    /// Transitions that may happen within one delay
    MAX_DELAY_STEPS: usize = 200_000;
    /// Operations for following the delays, in each solve
    MAX_DELAY_WORK: f64 = 2e9;
    /// Uncertain constants
    MAX_UNCERTAIN_CONSTANTS: usize = 40;
    /// Values of an uncertain `int` constant
    MAX_UNCERTAIN_INTEGER_VALUES: usize = 100;
    /// Sobol' indices of one output
    MAX_SOBOL_INDICES: usize = 5000;
    /// Quantiles of one output
    MAX_QUANTILES: usize = 100;
    /// Degree of an expansion
    MAX_CHAOS_DEGREE: usize = 40;
    /// Terms of an expansion
    MAX_CHAOS_TERMS: f64 = 50_000.0;
    /// Nodes of a quadrature rule
    MAX_QUADRATURE_NODES: f64 = 2_000_000.0;

    // Exercises
    /// Bytes in one text of an exercise
    MAX_EXERCISE_TEXT: usize = 20_000;
    /// `{{…}}` values in one text of an exercise
    MAX_PLACEHOLDERS: usize = 100;
    /// Tasks in an exercise
    MAX_TASKS: usize = 30;
    /// Measures in an exercise
    MAX_MEASURES: usize = 50;
    /// Constants that differ between students
    MAX_STUDENT_CONSTANTS: usize = 20;
    /// Exercises in an assignment
    MAX_ASSIGNED_EXERCISES: usize = 30;
    /// Bytes in a zip of answer sheets, packed or unpacked
    MAX_ZIP_BYTES: u64 = 200_000_000;
    /// Files and folders in a zip of answer sheets
    MAX_ZIP_ENTRIES: usize = 10_000;
}

#[cfg(test)]
mod tests {
    use crate::numeric::format::count;

    #[test]
    fn the_manual_lists_every_limit_with_its_value() {
        let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/limits.md")).unwrap();
        let listed: Vec<&str> =
            manual.lines().filter(|line| line.starts_with("| ") && !line.starts_with("| What")).collect();
        let rows: Vec<String> =
            super::ALL.iter().map(|(what, most)| format!("| {} | {} |", what.trim(), count(*most))).collect();
        assert_eq!(listed, rows);
    }
}
