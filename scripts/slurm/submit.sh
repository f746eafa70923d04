#!/bin/sh
# Plans shards and submits them to Slurm: an array that prepares, an array that works, and a merge.
#
#   FIBCURVE_STORE=/shared/store CPUS=16 SBATCH_TIMELIMIT=12:00:00 submit.sh 64 --search 104911
#
# The first argument is the number of shards; the others go to `fibcurve shard plan`. Slurm's own
# SBATCH_* variables choose the partition, account and time limit. Prints the three job ids.
# When the merge has ended, the same command submits whatever is left.
set -eu

if [ $# -lt 1 ]; then
    echo "usage: $0 SHARDS [options of 'fibcurve shard plan']" >&2
    exit 2
fi
shards=$1
shift
job=$(dirname "$0")/job.sbatch
export FIBCURVE="${FIBCURVE:-fibcurve}" FIBCURVE_STORE="${FIBCURVE_STORE:-fibcurve-store}"
export FIBCURVE_SHARDS="${FIBCURVE_SHARDS:-$FIBCURVE_STORE/shards}"

"$FIBCURVE" shard plan --shards "$shards" "$@" >&2
mkdir -p "$FIBCURVE_SHARDS/logs"

submit() {
    id=$(sbatch --parsable --cpus-per-task="${CPUS:-1}" --output="$FIBCURVE_SHARDS/logs/%j.log" "$@") || exit
    echo "${id%%;*}"
}

# Each step follows the one before however that ended: a shard makes up for missing preparation,
# and the merge keeps what unfinished shards have done.
prepare=$(submit --array="0-$((shards - 1))" "$job" shard run --prepare)
work=$(submit --array="0-$((shards - 1))" --dependency="afterany:$prepare" "$job" shard run)
merge=$(submit --dependency="afterany:$work" "$job" shard merge)
echo "$prepare $work $merge"
