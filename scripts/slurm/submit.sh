#!/bin/sh
# Plans shards and submits them to Slurm: an array that prepares, an array that works, and a merge.
#
#   FIBCURVE_STORE=/shared/store CPUS=16 SBATCH_TIMELIMIT=12:00:00 submit.sh 64 --search 130021
#
# The first argument is the number of shards; the others go to `fibcurve shard plan`. Slurm's own
# SBATCH_* variables choose the partition, account and time limit. Prints the job ids of the three
# steps, with colons between those of one step. If a submission fails, the earlier ones are cancelled.
# When the merge has ended, the same command submits whatever is left.
set -eu

fail() {
    echo "$*" >&2
    exit 2
}

absolute() {
    case $1 in
    /*) printf '%s\n' "$1" ;;
    *) printf '%s\n' "$PWD/$1" ;;
    esac
}

case ${1:-} in
'' | 0* | *[!0-9]*) fail "usage: $0 SHARDS [options of 'fibcurve shard plan']" ;;
esac
shards=$1
shift

# The jobs are told all this in their arguments, since Slurm may pass on no environment.
store=${FIBCURVE_STORE:-fibcurve-store} dir=${FIBCURVE_SHARDS:-} previous=
for word; do
    case $previous in
    --store) store=$word ;;
    --dir) dir=$word ;;
    esac
    case $word in
    --store=*) store=${word#*=} ;;
    --dir=*) dir=${word#*=} ;;
    esac
    previous=$word
done
store=$(absolute "$store")
dir=$(absolute "${dir:-$store/shards}")
binary=$(command -v "${FIBCURVE:-fibcurve}") || fail "there is no ${FIBCURVE:-fibcurve}; set FIBCURVE to the binary"
binary=$(absolute "$binary")
job=$(dirname "$0")/job.sbatch
# A percent sign in the name of a log starts one of Slurm's patterns.
logs=$(printf '%s\n' "$dir/logs" | sed 's/%/%%/g')

# The longest array that the cluster takes. Slurm's default is 1001.
longest=${ARRAY_SIZE:-$(scontrol show config |
    sed -n -e 's/^MaxArraySize *= *\([0-9]*\).*/\1/p' -e 's/^SchedulerParameters.*max_array_tasks=\([0-9]*\).*/\1/p' |
    sort -n | head -n 1)}
case ${longest:=1001} in
0* | *[!0-9]*) fail "job arrays of size $longest cannot hold shards; see ARRAY_SIZE and Slurm's MaxArraySize" ;;
esac

FIBCURVE_STORE=$store FIBCURVE_SHARDS=$dir "$binary" shard plan --shards "$shards" "$@" >&2
mkdir -p "$dir/logs"

# Latest first, since cancelling a job releases those that wait for it.
submitted=
cancel() {
    for answer in $submitted; do
        case $answer in
        *\;*) set -- --clusters="${answer#*;}" "${answer%%;*}" ;;
        *) set -- "$answer" ;;
        esac
        scancel "$@" && echo "cancelled job $answer" >&2 || echo "job $answer is left behind" >&2
    done
}
trap cancel EXIT
trap 'exit 2' HUP INT TERM

# Submits a job that follows those in $after, and adds its id to $ids.
submit() {
    submitted="$(sbatch --parsable --cpus-per-task="${CPUS:-1}" --output="$logs/%j.log" --open-mode=append \
        ${after:+"--dependency=afterany:$after"} "$@" --store "$store" --dir "$dir") $submitted"
    ids=${ids:+$ids:}${submitted%%[; ]*}
}

# Submits `shard run` for all shards, in as many arrays as it takes.
arrays() {
    first=0
    while [ "$first" -lt "$shards" ]; do
        size=$((shards - first < longest ? shards - first : longest))
        submit --array="0-$((size - 1))" "$job" --binary "$binary" --first "$first" shard run "$@"
        first=$((first + size))
    done
}

# Each step follows the one before however that ended: a shard makes up for missing preparation,
# and the merge keeps what unfinished shards have done.
after='' ids=''
arrays --prepare
prepare=$ids after=$ids ids=''
arrays
work=$ids after=$ids ids=''
submit "$job" --binary "$binary" shard merge
trap - EXIT
echo "$prepare $work $ids"
