//! What a launcher has told this process through its environment, before MPI starts.

use crate::error::{Error, ErrorKind};

const SLURM_RANK: &str = "SLURM_PROCID";
/// A batch script has a rank but not this, since it is no step.
const SLURM_SIZE: &str = "SLURM_STEP_NUM_TASKS";

struct Variables {
    rank: &'static str,
    size: Option<&'static str>,
}

/// Launchers nest, as mpirun in a step of Slurm, and the outer one's variables stay. So the inner ones come first.
const LAUNCHERS: [Variables; 6] = [
    Variables { rank: "OMPI_COMM_WORLD_RANK", size: Some("OMPI_COMM_WORLD_SIZE") },
    Variables { rank: "MV2_COMM_WORLD_RANK", size: Some("MV2_COMM_WORLD_SIZE") },
    // MPICH's Hydra with `-pmi-port`.
    Variables { rank: "PMI_ID", size: None },
    // Hydra otherwise, Intel MPI, Flux, and `srun --mpi=pmi2`.
    Variables { rank: "PMI_RANK", size: Some("PMI_SIZE") },
    // HPE's Cray machines.
    Variables { rank: "PALS_RANKID", size: None },
    Variables { rank: "PMIX_RANK", size: None },
];

/// Each is set by some mpirun, and none by srun.
const MARKS_OF_MPIRUN: [&str; 4] = ["OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMI_ID", "MPI_LOCALRANKID"];

/// The ranks on this host, as Hydra and Cray's PMI count them.
const LOCAL_SIZES: [&str; 2] = ["MPI_LOCALNRANKS", "PMI_LOCAL_SIZE"];

/// The place of a process among those that were launched with it.
#[derive(Clone, Copy, Debug)]
pub struct Launch {
    /// From 0.
    pub rank: usize,
    /// The number of ranks, or a lower bound if the launcher does not tell it.
    least_size: usize,
    is_size_known: bool,
    /// Whether srun was the launcher. It may have started shells, and then the other tasks never run this program.
    pub is_slurm_step: bool,
}

impl Launch {
    pub(super) fn of_this_process() -> Self {
        Self::from_variables(|name| std::env::var(name).ok()?.parse().ok())
    }

    fn from_variables(number: impl Fn(&str) -> Option<usize>) -> Self {
        let under_mpirun = MARKS_OF_MPIRUN.iter().any(|name| number(name).is_some());
        let tasks = if under_mpirun { None } else { number(SLURM_SIZE) };
        let launcher = LAUNCHERS.iter().find(|names| number(names.rank).or(names.size.and_then(&number)).is_some());
        let rank = number(launcher.map_or(SLURM_RANK, |names| names.rank)).unwrap_or(0);
        let size = match launcher {
            Some(names) => names.size.and_then(&number).or(tasks),
            None => tasks.or(Some(1)),
        };
        let local_size = || LOCAL_SIZES.into_iter().find_map(&number);
        Self {
            rank,
            least_size: size.or_else(local_size).unwrap_or(1).max(rank.saturating_add(1)),
            is_size_known: size.is_some_and(|size| size > rank),
            is_slurm_step: tasks.is_some(),
        }
    }

    /// Whether there are other ranks for certain.
    pub fn has_others(self) -> bool {
        self.least_size > 1
    }

    /// One rank needs no MPI, and may be a shell that a batch system started, in which MPI would fail to start.
    pub(super) fn needs_mpi(self) -> bool {
        self.has_others() || !self.is_size_known
    }

    /// For a process that has others, and yet finds itself in a world of one.
    pub(super) fn isolation(self) -> Error {
        let bound = if self.is_size_known { "" } else { "at least " };
        Error::new(
            ErrorKind::Mpi,
            format!("{bound}{} ranks were launched, but this one cannot reach the others", self.least_size),
            "build with the `mpi` feature, against the MPI library that the launcher belongs to; \
             under Slurm, launch with `srun --mpi=pmix`. \
             To run this process by itself, as in the shell of `srun --pty`, give `--alone`",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn launch(variables: &[(&str, usize)]) -> Launch {
        Launch::from_variables(|name| variables.iter().find(|(known, _)| *known == name).map(|(_, value)| *value))
    }

    #[test]
    fn a_batch_script_and_a_step_of_one_task_need_no_mpi() {
        assert!(!launch(&[]).needs_mpi());
        assert!(!launch(&[(SLURM_RANK, 0)]).needs_mpi());
        assert!(!launch(&[(SLURM_RANK, 0), (SLURM_SIZE, 1), ("PMIX_RANK", 0)]).needs_mpi());
    }

    #[test]
    fn the_first_rank_starts_mpi_whatever_its_launcher() {
        for launcher in LAUNCHERS {
            let first = launch(&[(launcher.rank, 0)]);
            assert!(first.needs_mpi() && !first.has_others(), "{}", launcher.rank);
        }
    }

    #[test]
    fn the_first_rank_knows_of_others_on_its_host() {
        assert!(launch(&[("PMI_ID", 0), ("MPI_LOCALNRANKS", 3)]).has_others());
        assert!(launch(&[("PMI_ID", 0), ("MPI_LOCALNRANKS", 1)]).needs_mpi());
    }

    #[test]
    fn mpirun_within_a_step_counts_and_the_step_does_not() {
        let hydra = launch(&[(SLURM_RANK, 0), (SLURM_SIZE, 1), ("PMI_RANK", 0), ("PMI_SIZE", 1), ("PMI_ID", 0)]);
        assert!(hydra.needs_mpi() && !hydra.is_slurm_step);
        let open_mpi = [(SLURM_RANK, 3), (SLURM_SIZE, 4), ("OMPI_COMM_WORLD_RANK", 0), ("OMPI_COMM_WORLD_SIZE", 1)];
        assert!(!launch(&open_mpi).needs_mpi() && !launch(&open_mpi).is_slurm_step);
    }
}
