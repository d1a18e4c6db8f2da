//! Standard output, standard error and Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock, Once};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use signal_hook::consts::SIGINT;
use signal_hook::flag::{register, register_conditional_shutdown};

use crate::api::{Message, Options};
use crate::error::{Error, Result};
use crate::text::{printable, printed};

/// The one line of progress, on standard error if that is a terminal. It gives way to other text.
static PROGRESS: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

/// It is no error if the reader has gone, as `head` does.
pub fn print(text: &str) -> Result<()> {
    stream(|out| out.write_all(text.as_bytes()))
}

/// Like [`print`], for text that is written piece by piece.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    clear_progress();
    let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::unwritable("standard output", cause))
        }
        _ => Ok(()),
    }
}

/// Lines on standard error. If that is closed, there is nowhere left to complain.
pub fn say(text: &str) {
    PROGRESS.suspend(|| writeln!(io::stderr(), "{}", printed(text)).ok());
}

pub fn note(note: &str) {
    say(&format!("note: {}", printable(note)));
}

pub fn error(error: &Error) {
    clear_progress();
    say(&format!("error: {error}"));
}

/// Default options, with their messages on standard error.
pub fn options() -> Options {
    Options::default().with_messages(|message| match message {
        Message::Warning(warning) => say(&format!("warning: {warning}")),
        Message::Note(text) => note(&text),
        Message::Output(text) => say(text.trim_end()),
    })
}

fn show_progress(template: &str) {
    PROGRESS.set_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()),
    );
    PROGRESS.set_draw_target(ProgressDrawTarget::stderr());
}

pub fn clear_progress() {
    PROGRESS.finish_and_clear();
    PROGRESS.set_draw_target(ProgressDrawTarget::hidden());
}

/// On a terminal, shows the latest step or round of each solve. Quick work stays silent.
pub fn with_line(options: Options) -> Options {
    if !io::stderr().is_terminal() {
        return options;
    }
    PROGRESS.reset();
    options.with_activity(|line| {
        if PROGRESS.elapsed() > Duration::from_millis(500) {
            if PROGRESS.is_hidden() {
                show_progress("{elapsed} {wide_msg}");
            }
            PROGRESS.set_message(line.to_owned());
        }
    })
}

/// On a terminal, shows a bar that counts scenarios or demands.
pub fn with_bar(options: Options) -> Options {
    if !io::stderr().is_terminal() {
        return options;
    }
    options.with_progress(|progress| {
        PROGRESS.set_length(progress.total as u64);
        PROGRESS.set_message(progress.things);
        if PROGRESS.is_hidden() {
            // What a resumed run had done must not count towards the pace.
            PROGRESS.set_position(progress.done as u64);
            PROGRESS.reset_eta();
            show_progress("{wide_bar} {human_pos}/{human_len} {msg}, {eta} left");
        }
        PROGRESS.set_position(progress.done as u64);
    })
}

/// The first Ctrl-C sets the flag, so that the work can end tidily. The second ends the process.
pub fn catch_interrupt(flag: Arc<AtomicBool>) {
    static CAUGHT: Once = Once::new();
    // Without these handlers Ctrl-C still stops the program, only less gently.
    CAUGHT.call_once(|| {
        register_conditional_shutdown(SIGINT, super::Exit::Interrupted as i32, flag.clone()).ok();
        register(SIGINT, flag).ok();
    });
}
