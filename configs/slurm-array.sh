#!/bin/sh
# Runs a study as a SLURM job array, and merges its shards once all have finished.
#
#   sh configs/slurm-array.sh SHARDS run|sweep|harden STUDY DIR [options of that command]
#
# Start it on a login node, with gridrisk on the PATH. After a failure or a time limit, start it again.
# Edit the lines below, or set SBATCH_PARTITION, SBATCH_ACCOUNT and SBATCH_TIMELIMIT.
#
#SBATCH --job-name=gridrisk
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
set -eu

if [ "${1:-}" = merge ]; then
    exec gridrisk merge "$2"
fi
if [ $# -lt 4 ]; then
    echo "usage: $0 SHARDS run|sweep|harden STUDY DIR [options of that command]" >&2
    exit 2
fi
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
    shards=$1 command=$2 study=$3 out=$4
    shift 4
    exec gridrisk "$command" "$study" --out "$out" --shard "$SLURM_ARRAY_TASK_ID/$shards" "$@"
fi

array=$(sbatch --parsable --array="1-$1" "$0" "$@")
array=${array%%;*}  # a cluster's name may follow the number
# Even after a failure, because the merge then names the shards that are missing.
merge=$(sbatch --parsable --dependency="afterany:$array" "$0" merge "$4")
echo "Submitted $1 shards as job $array, and their merge as job ${merge%%;*}."
