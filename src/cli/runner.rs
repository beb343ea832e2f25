//! Carries a job's chunks on threads, with a progress bar, until the job is done or Ctrl-C is pressed.

use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::Report;
use crate::study::{Job, Study};
use indicatif::{ProgressBar, ProgressStyle};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Barrier, mpsc};
use std::time::{Duration, Instant};

const BAR_LENGTH: f64 = 1000.0;
/// Quick work shows no bar at all.
const QUIET: Duration = Duration::from_millis(300);

enum Message {
    Output(usize, Result<Vec<u8>>),
    Progress(String, Option<f64>),
    Interrupted,
}

/// Returns the report, and whether the job ran to its end.
pub(super) fn run(study: &Study, charts: bool, threads: Option<usize>) -> Result<(Report, bool)> {
    let threads = threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
    // Chunks run on this pool. A thread that has none helps with the large matrices of the others.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).stack_size(16 << 20);
    // A pool that is there already will do. Only a failure to start threads has a cause.
    if let Some(cause) = pool.build_global().err().as_ref().and_then(std::error::Error::source) {
        return Err(Error::new(format!("cannot start a thread: {cause}")));
    }
    let (sender, receiver) = mpsc::channel();
    let interrupter = sender.clone();
    // Without the handler, the work still gets done.
    let _ = ctrlc::set_handler(move || _ = interrupter.send(Message::Interrupted));

    let job = Arc::new(Job::new(study, charts, 1)?);
    let style = ProgressStyle::with_template("{bar:30} {percent:>3}%  {elapsed}  {wide_msg}")
        .expect("the template is valid");
    let bar = ProgressBar::new(BAR_LENGTH as u64)
        .with_style(style)
        .with_finish(indicatif::ProgressFinish::AndClear);
    let (started, mut finished) = (Instant::now(), true);
    while finished {
        let tasks = job.plan()?;
        if tasks.is_empty() {
            break;
        }
        let count = tasks.len();
        spawn(job.clone(), tasks, sender.clone());
        let (mut waiting, mut accepted) = (BTreeMap::new(), 0);
        while finished && accepted < count {
            let mut within = 0.0;
            match receiver.recv().unwrap_or(Message::Interrupted) {
                Message::Output(index, output) => _ = waiting.insert(index, output),
                Message::Progress(stage, done) if started.elapsed() > QUIET => {
                    bar.set_message(stage);
                    within = done.unwrap_or(0.0);
                }
                Message::Progress(..) => {}
                Message::Interrupted => finished = false,
            }
            while let Some(output) = waiting.remove(&accepted) {
                job.accept(&output?)?;
                accepted += 1;
            }
            if started.elapsed() > QUIET {
                bar.set_position(((accepted as f64 + within) / count as f64 * BAR_LENGTH) as u64);
            }
        }
    }
    bar.finish_and_clear();
    let mut report =
        job.report()?.ok_or_else(|| Error::new("stopped before there was anything to report"))?;
    if !finished {
        report.warn("Stopped early: this is the estimate so far.");
    }
    Ok((report, finished))
}

/// The threads are not joined, so that an error or Ctrl-C need not wait for a long chunk.
fn spawn(job: Arc<Job>, tasks: Vec<Vec<u8>>, sender: mpsc::Sender<Message>) {
    let (next, all_here) = (AtomicUsize::new(0), Barrier::new(rayon::current_num_threads()));
    rayon::spawn_broadcast(move |_| {
        // A late thread could take up a chunk while it helps with another, and wait for that one's set-up for ever.
        all_here.wait();
        let tell = |stage: &str, done| _ = sender.send(Message::Progress(stage.into(), done));
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(task) = tasks.get(index) else { return };
            let output =
                std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| job.run(task, Progress(&tell))));
            let output = output.unwrap_or_else(|_| {
                Err(Error::new("Tailrace itself failed: please report this with the study"))
            });
            if sender.send(Message::Output(index, output)).is_err() {
                return;
            }
        }
    });
}
