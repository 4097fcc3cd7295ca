//! A terminal gets a progress bar beneath the log, and a file only the log.

use std::fs::File;
use std::io::Read;

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};

use crate::support::*;

/// What a command writes to its standard error, if that is a terminal.
fn on_terminal(run: Run, command: &[&str]) -> String {
    let screen = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    grantpt(&screen).unwrap();
    unlockpt(&screen).unwrap();
    let path = ptsname(&screen, Vec::new()).unwrap().into_string().unwrap();
    // Reading ends, with an error, once nobody has the terminal open any more.
    let held_open = File::options().write(true).open(&path).unwrap();
    let reader = std::thread::spawn(move || {
        let mut bytes = Vec::new();
        let _ = File::from(screen).read_to_end(&mut bytes);
        String::from_utf8(bytes).unwrap()
    });
    let outcome = run.environment("TERM", "xterm").prelude(&format!("exec 2>{path}")).command(command);
    drop(held_open);
    let shown = reader.join().unwrap();
    assert_eq!(outcome.status, Some(0), "{shown}");
    shown
}

const CLEAR_LINE: &str = "\x1b[2K";

#[test]
fn a_terminal_shows_a_bar_beneath_the_whole_log_and_clears_it() {
    let run = || Run::reference("two-subdomains").refined(3);
    let log = run().command(&["solve"]).stderr;
    assert!(log.contains("iteration   3") && !log.contains(['\x1b', '\r']));
    let shown = on_terminal(run(), &["solve"]);
    for words in log.lines().chain(["Checking", "Iteration", "[=", "to reach 1.0e-8"]) {
        assert!(shown.contains(words), "no {words:?} in {shown:?}");
    }
    assert!(shown.ends_with(CLEAR_LINE), "{shown:?}");
}

#[test]
fn a_study_counts_its_runs_on_a_terminal() {
    let shown = on_terminal(Run::reference("square").refined(2), &["study", "convergence"]);
    assert!(shown.contains("2 of 3 runs") && shown.ends_with(CLEAR_LINE), "{shown:?}");
}
