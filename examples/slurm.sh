#!/bin/bash
# sbatch slurm.sh: runs the case, and goes back into the queue until it is complete.
#SBATCH --job-name=parmesh
#SBATCH --ntasks=64
#SBATCH --time=12:00:00
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

# Load the cluster's MPI module and activate the environment that holds parmesh here.

srun parmesh advect --case enright.toml --walltime 11:50:00
status=$?
if [ "$status" -eq 75 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
