#!/bin/sh
#SBATCH --job-name=fibcurve
#SBATCH --requeue
# Runs fibcurve with the given arguments on the cores that Slurm granted. In a job array,
# `shard run` takes its shard from SLURM_ARRAY_TASK_ID. With exec, Slurm's SIGTERM at the time
# limit reaches fibcurve, which saves its state.
exec "${FIBCURVE:-fibcurve}" --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
