#!/usr/bin/env bash
# Tests lorads-mpi and lorads_mpi.h over Open MPI, on 1, 2 and 3 processes of this machine.
# LORADS_MPI may name the program. The release build of lorads judges its solutions.
set -euo pipefail
cd "$(dirname "$0")/../.."
root=$PWD
target=${CARGO_TARGET_DIR:-$root/target}
scripts/setup --packages libopenmpi-dev openmpi-bin libclang-dev
[[ -n ${LORADS_MPI-} ]] || tests/mpi/build.sh
LORADS_MPI=${LORADS_MPI:-$target/debug/lorads-mpi}
lorads=$target/release/lorads
scratch=$(mktemp -d)
job=
trap '[[ -z $job ]] || kill "$job"; rm -rf "$scratch"' EXIT
cd "$scratch"

# There may be fewer cores than processes, and the job stays on this machine.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_mpi_yield_when_idle=1 \
    OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_pml=ob1 \
    OMPI_MCA_btl=self,vader OMPI_MCA_btl_tcp_if_include=lo OMPI_MCA_oob_tcp_if_include=lo

fail() {
    echo "tests/mpi: line ${BASH_LINENO[-2]}: $*" >&2
    tail -n 40 out err >&2
    exit 1
}

# start COUNT PROGRAM...: each process leaves its id in pid.INDEX. Process 1 first runs $IN_ONE.
start() {
    rm -f pid.* out err
    # shellcheck disable=SC2016 # Each process expands these.
    local script='echo $$ >pid.$OMPI_COMM_WORLD_RANK; [ $OMPI_COMM_WORLD_RANK != 1 ] || eval "$0"; exec "$@"'
    # Only a hang takes this long.
    timeout 300 mpirun -n "$1" sh -c "$script" "${IN_ONE-}" "${@:2}" >out 2>err &
    job=$!
}

ends_with() {
    local code=0
    wait "$job" || code=$?
    job=
    [[ $code == "$1" ]] || fail "the exit code is $code, not $1"
    ! compgen -G '*.partial' >/dev/null || fail "a partial file is left"
}

# run CODE COUNT ARGUMENTS...
run() {
    start "$2" "$LORADS_MPI" "${@:3}" --threads 2
    ends_with "$1"
}

# once FILE TEXT
once() { [[ $(grep -c -- "$2" "$1") == 1 ]] || fail "'$2' is not in $1 just once"; }

# until_true COMMAND...: while the job runs.
until_true() {
    until "$@" 2>/dev/null; do
        kill -0 "$job" 2>/dev/null || fail "the job ended before: $*"
        sleep 0.02
    done
}

# is_proof PROBLEM SOLUTION: one process accepts it with no iteration, given a tenth more room.
is_proof() {
    "$lorads" "$1" --warmStart "$2" --phase2Tol 1.1e-5 --presolve 0 >out 2>err
    once out "^Status: optimal"
    [[ $(grep -cE '^[a-z]+ +[0-9]+ +[0-9]+ ' out) == 1 ]] || fail "$2 is no proof"
}

# cut N: max cut of a graph in which each vertex has about four neighbours.
cut() {
    awk -v n="$1" 'BEGIN {
        print n; print 1; print n
        for (i = 1; i <= n; i++) printf "1 "
        print ""
        for (i = 1; i < n; i++) {
            print 0, 1, i, i + 1, -1
            j = (i * i + 31 * i) % n + 1
            if (j > i + 1) print 0, 1, i, j, -1
        }
        for (i = 1; i <= n; i++) print i, 1, i, i, 1
    }'
}

# completion N SEEN: a matrix of side N and rank one, seen at so many places in each row.
completion() {
    awk -v n="$1" -v seen="$2" 'function column(i, k) { return (7 * i + 11 * k) % n + 1 }
    BEGIN {
        print n * seen; print 1; print 2 * n
        for (i = 1; i <= n; i++) for (k = 0; k < seen; k++) printf "%d ", (1 + i % 2) * (1 + column(i, k) % 3)
        print ""
        for (i = 1; i <= 2 * n; i++) print 0, 1, i, i, -1
        for (i = 1; i <= n; i++) for (k = 0; k < seen; k++) print ++m, 1, i, n + column(i, k), 0.5
    }'
}

cut 300 >cut.dat-s
completion 40 15 >completion.dat-s

echo "both ways of sharing, on 1, 2 and 3 processes"
for count in 1 2 3; do
    run 0 "$count" cut.dat-s --method lowrank --solFile cut.sol --jsonFile json
    once out "^Status: optimal"
    ((count == 1)) || once out "^$count processes share the rows of X"
    once json '"constraints": 300,'
    is_proof cut.dat-s cut.sol
    run 0 "$count" completion.dat-s --method alm --solFile completion.sol
    ((count == 1)) || once out "^$count processes share the constraints"
    is_proof completion.dat-s completion.sol
done

echo "over TCP"
OMPI_MCA_btl=self,tcp run 0 2 cut.dat-s --solFile cut.sol
is_proof cut.dat-s cut.sol

echo "a problem for another method"
run 0 3 "$root/examples/petersen-theta.dat-s"
once err "the first process solves this problem alone"
once out "^Status: optimal"

echo "wrong flags, a bad line, and a file that cannot be written"
run 2 3 cut.dat-s --phase2Tolerance 1
once err "lorads: error: unknown flag"
sed '$s/ 1$/ one/' cut.dat-s >bad.dat-s
run 1 3 bad.dat-s --solFile bad.sol
once err "lorads: error: bad.dat-s: line $(wc -l <bad.dat-s): "
run 1 3 cut.dat-s --solFile nowhere/cut.sol
once err "lorads: error: cannot write --solFile"
run 1 3 cut.dat-s --solFile /dev/full
once err "lorads: error: cannot write --solFile /dev/full"

echo "an allocation that one process is refused"
# The pairs of L-BFGS take 3 GB of addresses, which the other processes never touch. A limit can
# change the choice of kernels, so that is made for all.
completion 1000 2 >wide.dat-s
LORADS_KERNELS=built-in IN_ONE="ulimit -v 1500000" run 1 3 wide.dat-s --method alm \
    --lbfgsListLength 1000 --timesLogRank 0 --solFile wide.sol
once err "lorads: error: out of memory"
[[ ! -e bad.sol && ! -e wide.sol ]] || fail "a failed run has written a solution"

# This tolerance takes many thousands of sweeps, so each solve is still running when it is stopped.
cut 30000 >slow.dat-s
slow=(slow.dat-s --phase2Tol 1e-14 --solFile slow.sol --threads 1)

echo "the time limit"
run 0 3 "${slow[@]}" --timeSecLimit 0.3
once err "^Status time_limit"
once slow.sol "^status time_limit"

echo "SIGTERM to all processes, and to one"
for pids in 'pid.*' pid.2; do
    start 3 "$LORADS_MPI" "${slow[@]}"
    until_true grep -q "^sweeps " out
    # shellcheck disable=SC2046,SC2086 # Lists of files, and of ids.
    kill -TERM $(cat $pids)
    ends_with 143
    once err "^Status interrupted"
    once slow.sol "^status interrupted"
    once slow.sol "^psd 30000 "
    rm slow.sol
done

echo "a killed process, and its checkpoint on another number of processes"
start 3 "$LORADS_MPI" "${slow[@]}" --checkpointSec 0.01
until_true test -e slow.sol
kill -KILL "$(cat pid.1)"
code=0
wait "$job" || code=$?
job=
[[ $code == 137 ]] || fail "the exit code is $code, not 137"
rm -f ./*.partial
run 0 2 slow.dat-s --warmStart slow.sol --phase2Tol 1e-2
once out "^Status: optimal"
run 1 2 cut.dat-s --warmStart slow.sol
once err "lorads: error: .*does not fit the problem"

echo "a communicator in C"
mpicc -std=c99 -Wall -Wextra -Werror -I"$root/include" "$root/c_examples/cluster.c" \
    "$target/release/liblorads.so" -o cluster
ln -s "$target/release/liblorads.so" liblorads.so.0
export LD_LIBRARY_PATH=$scratch
for count in 1 3; do
    start "$count" ./cluster
    ends_with 0
    once out "^optimal, objective 268.3$"
done
start 2 ./cluster cut.dat-s
ends_with 0
is_proof cut.dat-s cluster.sol
start 2 ./cluster "$root/examples/petersen-theta.dat-s"
ends_with 0
once out "^optimal, objective -4.0$"
start 3 ./cluster bad.dat-s
ends_with 1
once err "^bad.dat-s: line"
echo "[${SECONDS}s] MPI passed"
