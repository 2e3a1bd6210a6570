//! Progress on standard error: only for the command line, on a terminal, once a run proves long.

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn with_bar<T>(act: impl FnOnce(&mut Option<ProgressBar>) -> T) -> T {
    act(&mut BAR.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Shows progress through a number of cases, until it is dropped.
pub(crate) struct Progress;

impl Progress {
    pub(crate) fn start(cases: usize) -> Self {
        if std::io::stderr().is_terminal() {
            let template = "{spinner} {bar:30} {pos}/{len} cases, {elapsed} {msg}";
            let style = ProgressStyle::with_template(template).expect("the template is valid");
            let bar = ProgressBar::hidden().with_style(style);
            bar.set_length(cases as u64);
            with_bar(|slot| *slot = Some(bar));
            std::thread::spawn(|| {
                std::thread::sleep(Duration::from_millis(500));
                with_bar(|slot| {
                    if let Some(bar) = slot {
                        bar.set_draw_target(ProgressDrawTarget::stderr());
                        bar.enable_steady_tick(Duration::from_millis(200));
                    }
                });
            });
        }
        Self
    }

    pub(crate) fn advance(&self) {
        with_bar(|slot| slot.iter().for_each(|bar| bar.inc(1)));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        with_bar(|slot| slot.take().iter().for_each(ProgressBar::finish_and_clear));
    }
}

/// Names the slow stage that a large case has reached.
pub(crate) fn stage(name: &'static str) {
    with_bar(|slot| slot.iter().for_each(|bar| bar.set_message(name)));
}
