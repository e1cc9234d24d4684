//! sort where disk space, descriptors, processes or memory are short, and with compressors that misbehave.

use assert_cmd::assert::Assert;
use predicates::str::contains;

use crate::common;

/// Runs a script that has `f`, which is 588,895 bytes, and its sorted form in `sorted`.
fn run(script: &str) -> Assert {
    run_with(&["sort"], script)
}

fn run_with(tested: &[&str], script: &str) -> Assert {
    let setup = "seq 100000 >f; /usr/bin/sort f >sorted; mkdir t
        program() { printf '#!/bin/sh\\n%s\\n' \"$1\" >z; chmod +x z; }";
    common::run_script(tested, &format!("{setup}\n{script}")).append_context("script", script.to_owned())
}

/// Like `run`, in a mount namespace of its own. `disk SIZE DIRECTORY` mounts a tmpfs.
fn run_with_mounts(script: &str) -> Assert {
    run(&with_mounts(script))
}

fn with_mounts(script: &str) -> String {
    let disk = "disk() { mkdir -p $2; mount -t tmpfs -o size=$1 none $2; }";
    format!("cat >script <<'END'\n{disk}\n{script}\nEND\nunshare -m bash -e script")
}

fn expect_quiet_success(ran: Assert) {
    ran.stderr("").stdout("").success();
}

#[test]
fn a_compressor_may_do_what_it_likes_with_its_files() {
    for program in [
        "exec dd of=/dev/fd/1 status=none",
        "exec dd if=/dev/stdin status=none",
        "cat >>/dev/stdout",
        "cat >t/$$; cp t/$$ /dev/stdout; rm t/$$",
    ] {
        for descriptors in [1024, 16] {
            expect_quiet_success(run(&format!(
                "program '{program}'; ulimit -n {descriptors}
                sort -S200k --compress-program=./z -o f f && cmp f sorted"
            )));
        }
    }
}

#[test]
fn bytes_that_a_compressor_loses_or_adds_are_an_error_and_the_output_stays_whole() {
    for program in ["cat >/dev/null", "sed 5d", "[ $# = 0 ] && exec cat; head -n 9", "cat; echo more"] {
        for output in ["f", "other"] {
            run(&format!(
                "program '{program}'; echo precious >other; cp {output} before
                sort -S1M --compress-program=./z -o {output} f; echo $?; cmp {output} before"
            ))
            .success()
            .stdout("2\n")
            .stderr(contains("came back"));
        }
        run(&format!("program '{program}'; sort -S1M --compress-program=./z f")).code(2);
    }
}

#[test]
fn a_run_that_is_truncated_on_disk_is_an_error() {
    run("ulimit -n 20; echo precious >other
        { cat f; truncate -s 9 $(ls -d t/.pipebox-* | head -n 1); } | sort -S100k -T t -o other
        echo $?; cat other; ls -A t")
    .stdout("2\nprecious\n")
    .stderr(contains("bytes went in, but 9 came back"));
}

#[test]
fn six_descriptors_are_enough_to_spill_and_to_merge_in_place() {
    for sort in [
        "sort -S0 -T t -o f f",
        "sort -S0 -T t -o out f; mv out f",
        "sort -S0 -T t --compress-program=gzip -o f f",
        "sort -m -T t -o xaa x??; mv xaa f",
    ] {
        let (sort, then) = sort.split_once("; ").unwrap_or((sort, ":"));
        expect_quiet_success(run(&format!(
            "split -n r/9 sorted; (ulimit -n 6; exec {sort}) && {then} && cmp f sorted; ls -A t"
        )));
    }
}

#[test]
fn runs_keep_to_a_limit_on_the_size_of_files() {
    for descriptors in [1024, 128, 8] {
        expect_quiet_success(run(&format!(
            "(ulimit -n {descriptors} -f 50; exec sort -S1M -T t f) | cmp - sorted; ls -A t"
        )));
    }
}

#[test]
fn named_files_are_private_and_are_removed_on_every_way_out() {
    let start = "ulimit -n 20; mkfifo p; env --default-signal sort -S0 -T t p & exec 3>p; cat f >&3";
    for (signal, status) in [("TERM", 143), ("INT", 130), ("HUP", 129), ("PIPE", 141), ("RTMIN", 162)] {
        run(&format!(
            "{start}; stat -c %a t/.pipebox-* | uniq; kill -{signal} $!; wait $!; echo $?; ls -A t"
        ))
        .stdout(format!("600\n{status}\n"));
    }
    run("ulimit -n 20; sort -S0 -T t f >/dev/full; echo $?; ls -A t").stdout("2\n");
    run("ulimit -n 20; sort -S0 -T t f | head -n 1; ls -A t").stdout("1\n");
    run("ulimit -n 20; trap '' TERM; mkfifo p; sort -S0 -T t p >out & exec 3>p
        cat f >&3; kill $!; exec 3>&-; wait $! && cmp out sorted")
    .success();
}

#[test]
fn a_merge_takes_as_many_inputs_at_once_as_it_is_asked_or_able_to() {
    run("mkfifo $(seq -f p%02g 0 64); split -d -n r/65 sorted p &
        sort -m --batch-size=100 -T missing p?? | cmp - sorted; wait")
    .stderr("")
    .stdout("");
    expect_quiet_success(run(
        "split -n r/17 sorted; (for fd in {3..19}; do exec {fd}>&-; done; ulimit -n 20; exec sort -m -T missing x??) | cmp - sorted",
    ));
}

#[test]
fn a_merge_prints_what_it_can_while_it_waits() {
    run("mkfifo a b out; sort -m a b >out & exec 5<out 3>a 4>b
        printf '1\\n3\\n' >&3; printf '2\\n4' >&4; read one <&5; read two <&5; echo $one $two
        exec 3>&- 4>&-; cat <&5")
    .stdout("1 2\n3\n4\n");
}

#[test]
fn a_merge_of_long_lines_narrows_and_keeps_its_order() {
    // The long lines come late, when the merge is under way.
    let files = "for i in $(seq -w 70); do { echo a $i; printf 'b %s ' $i; head -c 3M /dev/zero; echo; echo c $i; } >x$i; done";
    for (options, inputs) in [("-s", "x[0-5]?"), ("-s", "x??"), ("-u", "x[0-5]?")] {
        expect_quiet_success(run(&format!(
            "{files}; (ulimit -v 120000; exec sort -m -k1,1 {options} {inputs}) |
            cmp - <(/usr/bin/sort -m -k1,1 {options} {inputs})"
        )));
    }
}

#[test]
#[ignore = "needs root"]
fn a_file_is_sorted_in_place_where_no_second_copy_fits() {
    for script in [
        "disk 1m d; cp f d; TMPDIR=d sort -o d/f d/f",
        "disk 1m d; cp f d; TMPDIR=d sort -u -o d/f d/f f",
        "disk 1m d; cp f d; TMPDIR=missing sort -o d/f d/f",
        "disk 1300k d; cp f d; TMPDIR=d sort -S1M -o d/f d/f",
        "disk 600k d; head -n 9 f >d/f; tail -n +10 f | TMPDIR=d sort -o d/f d/f -",
        // The size of what comes from a pipe is not known until the staged copy has filled the disk.
        "disk 800k d; head -n 9 sorted >d/f; tail -n +10 sorted | TMPDIR=d sort -m -o d/f d/f -",
        "disk 100k d; head -n 9 sorted >f; : >d/f; mount --bind f d/f; tail -n +10 sorted | sort -m -o d/f d/f -",
        "disk 1m d; : >d/f; mount -o remount,ro d; mount --bind f d/f; TMPDIR=d sort -o d/f d/f",
    ] {
        expect_quiet_success(run_with_mounts(&format!("{script}; cmp d/f sorted")));
    }
}

#[test]
#[ignore = "needs root and e2fsprogs"]
fn a_merge_in_place_frees_its_copy_of_the_output_as_it_goes() {
    // Not tmpfs, where runs are always freed early. The result fits, but not beside the whole copy of `d/f`.
    expect_quiet_success(run_with_mounts(
        "truncate -s 16M image; /sbin/mkfs.ext4 -q -m0 -O ^has_journal image; mkdir d; mount -o loop image d
        free=$(($(stat -f -c '%a * %S' d)))
        seq 8000000 8299999 >d/f; seq 1000000 $((1000000 + (free - 3600000) / 8)) >g; cat g d/f >sorted
        TMPDIR=missing sort -m -o d/f d/f g; cmp d/f sorted",
    ));
}

#[test]
#[ignore = "needs root"]
fn a_file_stays_whole_if_the_result_cannot_fit() {
    for sort in ["sort", "sort -u", "sort -S1M", "sort -m"] {
        run_with_mounts(&format!(
            "disk 1m d; cp sorted d/f; seq 100001 200000 >g; TMPDIR=t {sort} -o d/f d/f g || echo $?; cmp d/f sorted"
        ))
        .success()
        .stdout("2\n")
        .stderr("sort: write failed: d/f: No space left on device\n");
    }
}

#[test]
#[ignore = "needs root"]
fn runs_give_back_their_space_and_use_every_directory() {
    let shuffled = "seq 1000000 | /usr/bin/sort -R >f; /usr/bin/sort f >sorted";
    expect_quiet_success(run_with_mounts(&format!(
        "{shuffled}; disk 8m d; sort -S4M -T d -o d/out f; cmp d/out sorted"
    )));
    for (descriptors, small) in [(1024, "400k"), (128, "400k"), (8, "400k"), (1024, "8k")] {
        expect_quiet_success(run_with_mounts(&format!(
            "disk {small} a; disk 580k b; ulimit -n {descriptors}; sort -S1M -T a -T b f | cmp - sorted"
        )));
    }
}

#[test]
#[ignore = "needs root and bindfs"]
fn temporary_files_work_where_a_file_without_a_name_has_no_status() {
    expect_quiet_success(run_with(
        &["sort", "tac", "split"],
        &with_mounts(
            "mkdir m; bindfs -o hard_remove t m </dev/null &>log; trap 'umount -l m' EXIT; cp f m
        sort -S1M -T m -o m/f m/f; cmp m/f sorted; rm m/f
        seq 2000000 | TMPDIR=m tac | cmp - <(seq 2000000 -1 1)
        seq 2000000 | TMPDIR=m split -n 2; cat xaa xab | cmp - <(seq 2000000); ls -A t",
        ),
    ));
}

#[test]
#[ignore = "needs root"]
fn a_limit_on_processes_only_narrows_the_merge() {
    // The limit counts all of a user's processes, so this is a user that has none.
    let user = 60_000 + std::process::id() % 4000;
    for processes in [2, 3, 5] {
        expect_quiet_success(run(&format!(
            "chmod 777 . t; cp $(command -v sort) .
            setpriv --reuid={user} prlimit --nproc={processes} ./sort -S300k -T t --compress-program=gzip f | cmp - sorted"
        )));
    }
}

#[test]
#[ignore = "needs root"]
fn memory_that_others_take_meanwhile_makes_sort_spill() {
    let sort = |kibibytes_left: u32| {
        run_with_mounts(&format!(
            "echo 'MemAvailable: 200000 kB' >info; mount --bind info /proc/meminfo
            {{ cat f; echo 'MemAvailable: {kibibytes_left:6} kB' 1<>info; cat f f f f; }} | sort -T missing >out"
        ))
    };
    expect_quiet_success(sort(199_000));
    sort(3000).code(2).stderr(contains("cannot create temporary file"));
}

#[test]
#[ignore = "needs strace"]
fn the_variables_of_openmp_bound_the_threads() {
    let expect =
        |command: &str, starts_threads: bool| {
            run_with(&["sort", "uniq"], &format!(
            "seq 2000000 >g; strace -f -qq -o log -e trace=clone,clone3 env {command} g >out && cat log"
        ))
        .success()
        .stdout(predicates::function::function(|log: &str| log.contains("clone") == starts_threads));
        };
    for bound in ["OMP_NUM_THREADS=1", "OMP_NUM_THREADS=' 1,4'", "OMP_NUM_THREADS=4 OMP_THREAD_LIMIT=1"] {
        expect(&format!("{bound} sort"), false);
        expect(&format!("{bound} uniq"), false);
    }
    expect("OMP_NUM_THREADS=1 sort --parallel=2", true);
    expect("OMP_THREAD_LIMIT=1 PIPEBOX_THREADS=2 uniq", true);
}
