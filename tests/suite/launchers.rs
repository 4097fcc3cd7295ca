//! Processes that launchers of all kinds have started, as their environment variables imitate them.

use crate::support::*;

fn small() -> Run {
    Run::reference("square").refined(1)
}

/// The shell of `srun -n 4 --pty bash` at a site whose default is PMIx.
fn in_slurm_shell(run: Run) -> Run {
    run.environment("SLURM_STEP_NUM_TASKS", "4").environment("SLURM_PROCID", "0").environment("PMIX_RANK", "0")
}

#[test]
fn a_later_rank_that_cannot_reach_the_others_does_not_solve_alone() {
    let variables = ["PMI_ID", "PMI_RANK", "PMIX_RANK", "MV2_COMM_WORLD_RANK", "PALS_RANKID", "SLURM_PROCID"];
    let runs = variables.map(|variable| small().environment(variable, "2"));
    let jobs = runs.each_ref().map(|run| run.start(&["solve"]));
    for (run, job) in runs.iter().zip(jobs) {
        job.finish_within(TIME_LIMIT).assert_error(1, &["at least 3 ranks were launched", "cannot reach the others"]);
        assert!(!run.path("results").exists());
    }
}

#[test]
fn the_shell_of_a_slurm_step_answers_questions_and_runs_alone_on_request() {
    let run = in_slurm_shell(small());
    for (words, answer) in [(["--help"], "--alone"), (["--version"], "mortarflow")] {
        let outcome = run.program(&words);
        assert!(outcome.status == Some(0) && outcome.stdout.contains(answer), "{}", outcome.stderr);
    }
    assert!(run.command(&["check"]).stdout.contains("The case is valid"));
    run.command(&["solve", "--thread=2"]).assert_error(2, &["--threads"]);
    for words in [&["solve", "--alone"][..], &["study", "scaling", "--alone"]] {
        let outcome = run.command(words);
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    }
}

#[test]
fn a_slurm_step_without_a_way_to_mpi_names_both_cures() {
    let outcome = small().environment("SLURM_STEP_NUM_TASKS", "4").command(&["solve"]);
    outcome.assert_error(1, &["4 ranks were launched", "srun --mpi=pmix", "--alone"]);
}

#[test]
fn later_tasks_of_a_slurm_step_leave_the_answer_to_the_first() {
    let outcome = small().environment("SLURM_STEP_NUM_TASKS", "4").environment("SLURM_PROCID", "3").command(&["check"]);
    assert_eq!(outcome.status, Some(0));
    assert_eq!(outcome.stdout + &outcome.stderr, "");
}

#[test]
#[cfg(feature = "mpi")]
fn mpirun_within_a_slurm_step_has_all_its_ranks_and_answers_once() {
    let run = small().environment("SLURM_STEP_NUM_TASKS", "1").environment("SLURM_PROCID", "0").ranks(3);
    assert_eq!(run.report()["ranks"], 3);
    assert_eq!(run.program(&["--version"]).stdout.lines().count(), 1);
    assert_eq!(run.command(&["check"]).stdout.matches("The case is valid").count(), 1);
}
