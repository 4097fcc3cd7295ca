//! Ending a run when the study is told to stop, with exactly one signal. At a second, mpirun leaves at once, and its
//! ranks and their shared memory stay behind.

use std::ffi::c_int;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group, setsid, test_kill_process_group};

/// How long a launcher gets to end its ranks.
const GRACE: Duration = Duration::from_secs(5);
const BETWEEN_LOOKS: Duration = Duration::from_millis(20);
const WATCHED: [c_int; 2] = [libc::SIGINT, libc::SIGTERM];

static IS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

extern "C" fn note_interruption(_: c_int) {
    IS_INTERRUPTED.store(true, Ordering::Relaxed);
}

/// While it lives, SIGINT and SIGTERM are only noted. Then they do again what they did before, which the crate
/// signal-hook cannot bring about.
pub(super) struct Watch {
    earlier: [libc::sigaction; 2],
}

#[allow(unsafe_code)]
impl Watch {
    pub fn begin() -> Self {
        IS_INTERRUPTED.store(false, Ordering::Relaxed);
        // SAFETY: zeros are a valid `sigaction`, both pointers are valid, and the handler only stores to an atomic.
        // The call fails only for an invalid signal or pointer.
        let replace = |signal| unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            let mut earlier = action;
            action.sa_sigaction = note_interruption as extern "C" fn(c_int) as libc::sighandler_t;
            action.sa_flags = libc::SA_RESTART;
            libc::sigaction(signal, &action, &mut earlier);
            earlier
        };
        Self { earlier: WATCHED.map(replace) }
    }

    pub fn is_interrupted(&self) -> bool {
        IS_INTERRUPTED.load(Ordering::Relaxed)
    }

    /// Runs a command to its end, or until this process is told to stop.
    pub fn run(&self, command: &mut Command) -> io::Result<ExitStatus> {
        if self.is_interrupted() {
            return Err(io::ErrorKind::Interrupted.into());
        }
        // SAFETY: between fork and exec, `leave_terminal` only makes system calls, and neither allocates nor locks.
        let mut child = unsafe { command.pre_exec(leave_terminal) }.spawn()?;
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(status);
            }
            if self.is_interrupted() {
                return end(&mut child);
            }
            std::thread::sleep(BETWEEN_LOOKS);
        }
    }
}

#[allow(unsafe_code)]
impl Drop for Watch {
    fn drop(&mut self) {
        for (signal, earlier) in WATCHED.into_iter().zip(&self.earlier) {
            // SAFETY: the system itself returned this action for this signal.
            unsafe { libc::sigaction(signal, earlier, std::ptr::null_mut()) };
        }
    }
}

/// A terminal sends Ctrl-C to a whole group of processes. In a session of its own, the launcher hears the study alone.
fn leave_terminal() -> io::Result<()> {
    setsid()?;
    // So it also misses a hang-up or a kill that ends the study.
    #[cfg(target_os = "linux")]
    rustix::process::set_parent_process_death_signal(Some(Signal::TERM))?;
    Ok(())
}

/// Ends the child's whole group, since the launcher may be a script around mpirun.
fn end(child: &mut Child) -> io::Result<ExitStatus> {
    let group = Pid::from_child(child);
    // Unlike a kill, this lets the launcher take its ranks along.
    kill_process_group(group, Signal::TERM)?;
    let told = Instant::now();
    while child.try_wait()?.is_none() || test_kill_process_group(group).is_ok() {
        if told.elapsed() > GRACE {
            let _ = kill_process_group(group, Signal::KILL);
            break;
        }
        std::thread::sleep(BETWEEN_LOOKS);
    }
    child.wait()
}

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_signals_are_caught_only_while_a_watch_lives() {
        let caught = || {
            let status = std::fs::read_to_string("/proc/self/status").unwrap();
            let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
            WATCHED.map(|signal| u64::from_str_radix(mask.trim(), 16).unwrap() >> (signal - 1) & 1 == 1)
        };
        let watch = Watch::begin();
        assert_eq!(caught(), [true; 2]);
        drop(watch);
        assert_eq!(caught(), [false; 2]);
    }
}
