//! Whatever befalls a job, it ends soon and with a failure, leaves no process, and leaves the earlier result whole.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use rustix::fs::{CWD, Mode, OFlags, mkfifoat, open};
use rustix::process::{Pid, Signal, kill_process};

use crate::support::*;

const PROMISED_END: Duration = Duration::from_secs(10);

/// Rank 1 sees a file system of its own, in which this is its piece.
const IN_OWN_FOLDER: &str = "[ $rank != 1 ] || cd apart";
const OWN_PIECE: &str = "apart/out/pieces-2/rank-1.vtu";

/// A run on three ranks whose folder holds a result already.
struct Victim {
    run: Run,
    earlier: BTreeMap<PathBuf, Vec<u8>>,
}

impl Victim {
    fn new(run: Run, prelude: &str) -> Self {
        let run = run.arguments(&["--output", "out"]).ranks(3);
        assert_eq!(run.command(&["solve"]).status, Some(0));
        fs::create_dir_all(run.path(OWN_PIECE).parent().unwrap()).unwrap();
        Self { earlier: files(&run.path("out")), run: run.prelude(&format!("echo $$ >rank-$rank.pid; {prelude}")) }
    }

    /// Starts a solve that would go on for very long.
    fn start_solving(&self) -> Job {
        let endless = ["tolerance=1e-30", "max_iterations=100000", "krylov=none"]
            .map(|setting| format!("--set=solver.{setting}"));
        let job = self.run.start(&["solve", &endless[0], &endless[1], &endless[2]]);
        job.await_progress("iteration   2");
        job
    }

    fn process(&self, rank: usize) -> Pid {
        Pid::from_raw(fs::read_to_string(self.run.path(&format!("rank-{rank}.pid"))).unwrap().trim().parse().unwrap())
            .unwrap()
    }

    fn assert_clean_end(&self, job: Job) -> Outcome {
        let fault = Instant::now();
        let outcome = job.finish_within(PROMISED_END);
        assert_ne!(outcome.status, Some(0), "{}", outcome.stderr);
        assert!(holds_within(PROMISED_END.saturating_sub(fault.elapsed()), || self.run.processes().is_empty()));
        println!("ended after {:.2?} with status {:?}", fault.elapsed(), outcome.status);
        let now = files(&self.run.path("out"));
        assert!(self.earlier.iter().all(|(path, contents)| now.get(path) == Some(contents)));
        outcome
    }
}

fn a_rank_is_killed_in_the_solve(case: fn() -> Run) {
    for rank in [0, 2] {
        let victim = Victim::new(case(), ":");
        let job = victim.start_solving();
        assert!(victim.run.processes().len() > 3);
        kill_process(victim.process(rank), Signal::KILL).unwrap();
        victim.assert_clean_end(job);

        // The next run removes what the killed one left.
        assert_eq!(victim.run.command(&["solve"]).status, Some(0));
        assert_eq!(files(&victim.run.path("out")).len(), victim.earlier.len());
    }
}

#[test]
fn a_rank_is_killed_in_the_factorization() {
    for rank in [0, 2] {
        let mut victim = Victim::new(Run::reference("two-subdomains").refined(2), ":");
        victim.run = victim.run.refined(7).set("solver.method", "direct");
        let job = victim.run.start(&["solve"]);
        job.await_progress("Running on");
        // Nothing but the factor makes a rank grow so far before the first residual.
        let status = format!("/proc/{}/statm", victim.process(rank).as_raw_nonzero());
        let pages = || fs::read_to_string(&status).unwrap().split(' ').nth(1).unwrap().parse::<usize>().unwrap();
        assert!(holds_within(TIME_LIMIT, || pages() * 4096 > 120_000_000));
        kill_process(victim.process(rank), Signal::KILL).unwrap();
        assert!(!victim.assert_clean_end(job).stderr.contains("iteration"));
    }
}

fn a_rank_is_killed_while_writing(case: fn() -> Run) {
    let victim = Victim::new(case(), IN_OWN_FOLDER);
    // A pipe holds the rank in the middle of its piece.
    let path = victim.run.path(OWN_PIECE);
    mkfifoat(CWD, &path, Mode::RWXU).unwrap();
    let mut pipe = File::from(open(&path, OFlags::RDONLY | OFlags::NONBLOCK | OFlags::CLOEXEC, Mode::empty()).unwrap());
    let job = victim.run.start(&["solve"]);
    assert!(holds_within(TIME_LIMIT, || pipe.read(&mut [0]).is_ok_and(|bytes| bytes > 0)));
    kill_process(victim.process(1), Signal::KILL).unwrap();
    victim.assert_clean_end(job);
}

fn the_launcher_gets_sigterm(case: fn() -> Run) {
    let victim = Victim::new(case(), ":");
    let job = victim.start_solving();
    job.signal(Signal::TERM);
    victim.assert_clean_end(job);
}

fn every_rank_gets_sigterm_as_slurm_sends_it(case: fn() -> Run) {
    let victim = Victim::new(case(), ":");
    let job = victim.start_solving();
    // The launcher may end the last ones first.
    assert!((0..3).filter(|&rank| kill_process(victim.process(rank), Signal::TERM).is_ok()).count() > 0);
    victim.assert_clean_end(job);
}

fn a_lone_rank_is_killed_in_the_solve(case: fn() -> Run) {
    let mut victim = Victim::new(case(), ":");
    victim.run = victim.run.ranks(1);
    let job = victim.start_solving();
    kill_process(victim.process(0), Signal::KILL).unwrap();
    victim.assert_clean_end(job);
}

fn one_rank_cannot_write_the_folder(case: fn() -> Run) {
    let victim = Victim::new(case(), IN_OWN_FOLDER);
    fs::remove_dir_all(victim.run.path("apart/out")).unwrap();
    let outcome = victim.assert_clean_end(victim.run.start(&["solve"]));
    outcome.assert_error(1, &["cannot write out/pieces-2/rank-1.vtu", "every rank"]);
    assert!(!outcome.stderr.contains("iteration") && files(&victim.run.path("out")) == victim.earlier);
}

fn one_rank_finds_the_disk_full(case: fn() -> Run) {
    let victim = Victim::new(case(), IN_OWN_FOLDER);
    std::os::unix::fs::symlink("/dev/full", victim.run.path(OWN_PIECE)).unwrap();
    let job = victim.run.start(&["solve"]);
    job.await_progress("iteration   2");
    victim.assert_clean_end(job).assert_error(1, &["rank-1.vtu", "No space left"]);
    assert!(files(&victim.run.path("out")) == victim.earlier);
}

/// Makes two tests of each fault. The slow one has a larger case, and mpirun waits between its signals as usual.
macro_rules! test_faults {
    ($($fault:ident,)*) => {
        mod quick {
            use crate::support::Run;
            $(
                #[test]
                fn $fault() {
                    super::$fault(|| Run::reference("two-subdomains").refined(4));
                }
            )*
        }

        mod slow {
            use crate::support::Run;
            $(
                #[test]
                #[ignore = "slow: scripts/test --all runs it"]
                fn $fault() {
                    super::$fault(|| Run::reference("two-subdomains").refined(6).plain_launcher());
                }
            )*
        }
    };
}

test_faults! {
    a_rank_is_killed_in_the_solve,
    a_rank_is_killed_while_writing,
    the_launcher_gets_sigterm,
    every_rank_gets_sigterm_as_slurm_sends_it,
    a_lone_rank_is_killed_in_the_solve,
    one_rank_cannot_write_the_folder,
    one_rank_finds_the_disk_full,
}
