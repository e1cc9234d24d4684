//! What the differential test cannot check: options that are newer than the system's cp, the environment,
//! and sources and destinations that are no regular files.

use crate::scratch::{Scratch, expect};
use crate::snapshot::extents;

const TWO_FILES: &str = "echo old >g; touch -d 2001-01-01 g; echo new >f";

#[test]
fn update_and_prompts_decide_what_is_replaced() {
    let table = [
        ("cp --update=none f g", "0\nold\n", ""),
        ("cp --update=none-fail f g", "1\nold\n", "cp: not replacing 'g'\n"),
        ("cp --update=older f g", "0\nnew\n", ""),
        ("cp -n --update=all f g", "0\nold\n", ""),
        ("cp -n --debug f g", "skipped 'g'\n0\nold\n", ""),
        ("echo n | cp -i f g", "1\nold\n", "cp: overwrite 'g'? "),
        ("cp -i f g </dev/null", "1\nold\n", "cp: overwrite 'g'? "),
        ("echo Yes | cp -i --update=all f g", "0\nnew\n", "cp: overwrite 'g'? "),
    ];
    for (command, stdout, stderr) in table {
        expect(&format!("{TWO_FILES}; {command}; echo $?; cat g"), stdout, stderr);
    }
}

#[test]
fn update_alone_never_replaces_a_newer_file_with_a_link() {
    let files = "echo a >f; ln f h; touch -d 2001-01-01 f; mkdir d; echo 1 >d/f; echo 2 >d/h";
    expect(&format!("{files}; cp -u f h d; cat d/f d/h"), "1\n2\n", "");
}

#[test]
fn misuse_is_named() {
    let hint = "Try 'cp --help' for more information.\n";
    let table = [
        ("", "missing file operand", hint),
        ("f", "missing destination file operand after 'f'", hint),
        ("-n -b f g", "--backup is mutually exclusive with -n or --update=none-fail", hint),
        ("--reflink --sparse=never f g", "--reflink can be used only with --sparse=auto", hint),
        ("--ato f g", "unrecognized option '--ato'", hint),
        ("-t . -t . f", "multiple target directories specified", ""),
        ("-t . -T f", "cannot combine --target-directory (-t) and --no-target-directory (-T)", ""),
        ("-t f g", "target directory 'f': Not a directory", ""),
        ("--preserve=context f g", "cannot preserve security context without an SELinux-enabled kernel", ""),
    ];
    for (arguments, message, hint) in table {
        let script = format!("{TWO_FILES}; cp {arguments}; echo $?; cat g");
        expect(&script, "1\nold\n", &format!("cp: {message}\n{hint}"));
    }
}

#[test]
fn backups_are_named_by_options_and_environment() {
    let table = [
        ("VERSION_CONTROL=t cp -b f g", "g.~1~"),
        ("VERSION_CONTROL=t cp --backup=simple f g", "g~"),
        ("SIMPLE_BACKUP_SUFFIX=.env cp -b f g", "g.env"),
        ("SIMPLE_BACKUP_SUFFIX=.env cp -S .own f g", "g.own"),
        ("cp -S /../x f g", "g~"),
        ("touch g.~99999999999999999999~ g.~7~ g.~0x~; cp -b f g", "g.~100000000000000000000~"),
        ("mkdir d; cp -Rb d g", "g~"),
    ];
    for (command, name) in table {
        expect(&format!("{TWO_FILES}; {command} && cat {name}"), "old\n", "");
    }
}

#[test]
fn a_directory_symlink_is_kept_only_on_request() {
    let trees = "mkdir -p s/sub t real; echo x >s/sub/f; ln -s ../real t/sub";
    let refusal = "cp: cannot overwrite non-directory 't/sub' with directory 's/sub'\n";
    expect(&format!("{trees}; cp -RT --copy-contents s t; ls real"), "", refusal);
    expect(&format!("{trees}; cp -RT --copy-contents --keep-directory-symlink s t; ls real"), "f\n", "");
}

#[test]
fn a_directory_without_a_preserved_mode_keeps_an_inherited_set_group_id_bit() {
    expect(
        "mkdir -m 700 s; mkdir t; chmod g+s t; cp -R --no-preserve=mode s t; stat -c %a t/s",
        "2755\n",
        "",
    );
}

#[test]
fn debug_names_the_methods() {
    let table = [
        ("echo x >f", "--sparse=never", "no"),
        ("echo x >f", "--reflink=never --sparse=always", "zeros"),
        ("echo x >f; truncate -s 1M f", "--reflink=never", "SEEK_HOLE"),
        ("echo x >f; truncate -s 1M f", "--reflink=never --sparse=always", "SEEK_HOLE + zeros"),
    ];
    for (source, options, detection) in table {
        let lines =
            format!("'f' -> 'n'\ncopy offload: avoided, reflink: no, sparse detection: {detection}\n");
        expect(&format!("{source}; cp --debug {options} f n && cmp f n"), &lines, "");
    }
}

#[test]
fn streams_and_files_that_misstate_their_size_are_read_to_the_end() {
    for script in [
        "seq 99999 >f; cat f | cp /dev/stdin n; cmp f n",
        "seq 99999 >f; cp f /dev/stdout | cmp f",
        "mkdir s; mkfifo s/p; seq 9 >s/p & cp -R --copy-contents s n; seq 9 | cmp n/p",
        "cp /proc/version n; test -s n && cmp /proc/version n",
        "f=/sys/devices/system/cpu/possible; cp $f n; cat $f | cmp n",
    ] {
        expect(&format!("{script} && echo same"), "same\n", "");
    }
}

#[test]
fn holes_are_kept_past_four_gibibytes_and_made_from_a_pipe() {
    let scratch = Scratch::new();
    scratch
        .run("truncate -s 5G s; echo x >>s; truncate -s 6G s; cp s n; stat -c %s n")
        .stdout("6442450944\n");
    assert_eq!(extents(&scratch.join("n")), extents(&scratch.join("s")));
    let zeros = "{ head -c 1M /dev/zero; echo x; head -c 1M /dev/zero; } >z";
    scratch
        .run(&format!("{zeros}; dd if=z bs=1000 status=none | cp --sparse=always /dev/stdin p; cmp z p"))
        .success();
    assert_eq!(extents(&scratch.join("p")), [(1 << 20, (1 << 20) + 4096)]);
}

#[test]
fn debug_names_no_way_of_copying_when_no_data_is_copied() {
    expect("echo x >f; cp --debug --attributes-only f n", "'f' -> 'n'\n", "");
}
