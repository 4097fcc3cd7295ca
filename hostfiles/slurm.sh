#!/usr/bin/env bash
# sbatch hostfiles/slurm.sh case.toml [options of 'mortarflow solve']
# 'mortarflow check case.toml --ranks 128' shows the balance and the memory first.
#SBATCH --job-name=mortarflow
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=32
#SBATCH --cpus-per-task=1
#SBATCH --hint=nomultithread
#SBATCH --time=00:30:00
set -euo pipefail

# Load here the MPI module that the program was built with, and put the program on the path.

threads=${SLURM_CPUS_PER_TASK:-1}
# Without --kill-on-bad-exit, the other ranks may wait for a dead one until the time is up.
# 'srun --mpi=list' shows the site's choices: pmix suits Open MPI, and pmi2 most builds of MPICH.
srun --mpi=pmix --kill-on-bad-exit --cpus-per-task="$threads" --cpu-bind=cores mortarflow solve --threads "$threads" "$@"

# For a scaling study in this allocation, use this line instead. Submit it again to resume.
# mortarflow study scaling --launcher 'srun --mpi=pmix' --ranks 1,4,16,64,128 "$@"
