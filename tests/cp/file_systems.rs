//! Real file systems, devices and other users. Mounts live in a namespace that ends with the script.

use crate::common::{DIE_AFTER_A_CRASH, expect_not_killed};
use crate::mounts::{EXFAT, Mount, NTFS, bindfs};
use crate::scratch::Scratch;

const XFS: &str =
    "truncate -s 300M image; mkfs.xfs -q -m reflink=1 image; mkdir xfs; mount -o loop image xfs";
const SMALL_TMPFS: &str = "mkdir small; mount -t tmpfs -o size=1M none small";
const NO_PROC: &str = "mount -t tmpfs none /proc";
const LOCKED_PROC: &str = "mount -t tmpfs -o mode=000 none /proc";
/// `m` shows the files of `lower`, and has space for 1 MiB of changes.
const OVERLAY: &str = "mkdir m small/{upper,work}; \
    mount -t overlay -o lowerdir=lower,upperdir=small/upper,workdir=small/work none m";
const AS_NOBODY: &str = "setpriv --reuid=65534 --regid=65534 --clear-groups cp";

#[track_caller]
fn expect_after(setup: &str, script: &str, stdout: &str, stderr: &str) {
    let scratch = Scratch::new();
    scratch.share_binary();
    let script = format!(
        "{DIE_AFTER_A_CRASH} PATH=$PWD/bin:$PATH:/usr/sbin; umask 022; set -e; {setup}; set +e; {script}"
    );
    let mut shell = scratch.bounded(&["unshare", "--mount", "bash", "-c", &script]);
    expect_not_killed(shell.assert()).stderr(stderr.to_owned()).stdout(stdout.to_owned());
}

#[track_caller]
fn expect_on(mount: &str, script: &str, stdout: &str, stderr: &str) {
    let scratch = Scratch::new();
    std::fs::create_dir(scratch.join("top")).unwrap();
    let _mounted = Mount::new(&scratch.join("top"), mount);
    let run = scratch.run(&format!("cd top; {script}")).append_context("mount", mount.to_owned());
    run.stderr(stderr.to_owned()).stdout(stdout.to_owned());
}

#[test]
#[ignore = "needs root and xfsprogs"]
fn blocks_are_shared_unless_that_is_turned_off() {
    let copy = "cp $option f n; cmp f n; xfs_io -c fsync -c 'fiemap -v' n | grep -c '0x200[01]$'; rm n";
    let options = "--reflink=auto --reflink --atomic --verify --reflink=never --sparse=never";
    let script = format!("cd xfs; seq 99999 >f; for option in {options}; do {copy}; done; cp --debug f n");
    let debug = "'f' -> 'n'\ncopy offload: unknown, reflink: yes, sparse detection: unknown\n";
    expect_after(XFS, &script, &format!("1\n1\n1\n1\n0\n0\n{debug}"), "");
}

#[test]
#[ignore = "needs root and xfsprogs"]
fn a_tree_crosses_devices_with_its_links_and_holes() {
    let tree = "mkdir s; seq 599999 >s/f; truncate -s 64M s/f; echo x >>s/f; ln s/f s/g";
    let script = "cp -a s xfs/s; diff -r s xfs/s; stat -c %h xfs/s/g; echo $(($(stat -c %b xfs/s/f) < 8500)); \
        cp --reflink=always s/f xfs/n; ls xfs";
    let message = "cp: failed to clone 'xfs/n' from 's/f': Invalid cross-device link\n";
    expect_after(&format!("{XFS}; {tree}"), script, "2\n1\ns\n", message);
}

#[test]
#[ignore = "needs root"]
fn a_full_disk_is_reported_and_atomic_keeps_the_old_content() {
    let script = "seq 999999 >f; echo old >small/n; cp --atomic f small/n; cat small/n; ls -A small; cp f small/n; echo $?";
    let message = "cp: error writing 'small/n': No space left on device\n";
    expect_after(SMALL_TMPFS, script, "old\nn\n1\n", &message.repeat(2));
}

#[test]
#[ignore = "needs root"]
fn nothing_needs_proc() {
    let script = "mkdir s; mkfifo s/p; ln -s p s/l; seq 999999 >s/f; cp -R --preserve=xattr --atomic s n; ls -A n; \
        cp --atomic s/f small; ls -A small";
    let message = "cp: error writing 'small/f': No space left on device\n";
    expect_after(&format!("{SMALL_TMPFS}; {NO_PROC}"), script, "f\nl\np\n", message);
}

#[test]
#[ignore = "needs root"]
fn one_file_system_stops_at_a_mount_point_even_if_it_is_the_destination() {
    let setup = format!("mkdir s; cd s; {SMALL_TMPFS}; touch f small/inner");
    let script = "cp -ax . ../n; find ../n -mindepth 1 | sort; cp -ax . small; ls small small/small";
    expect_after(&setup, script, "../n/f\n../n/small\nsmall:\nf\ninner\nsmall\n\nsmall/small:\n", "");
}

#[test]
#[ignore = "needs root"]
fn devices_are_recreated_and_never_opened() {
    // Opening a device on this mount would fail.
    let setup = "mkdir s; mount -t tmpfs -o nodev none s; mknod -m 640 s/null c 1 3; chown 12:34 s/null";
    let script = "cp -a s n; stat -c '%F %t:%T %a %u:%g' n/null";
    expect_after(setup, script, "character special file 1:3 640 12:34\n", "");
}

#[test]
#[ignore = "needs root"]
fn an_ordinary_user_keeps_what_may_be_kept() {
    let setup = "mkdir -m 777 out; mkdir -m 733 box; mkdir s; echo x >s/f; chmod 6755 s/f; chmod 555 s";
    let table = [
        ("-a s out/n", "out/n out/n/f", "555\n755\n"),
        ("-RT s box", "box/f", "755\n"),
        ("--atomic s/f box", "box/f", "755\n"),
    ];
    for (arguments, copies, modes) in table {
        expect_after(setup, &format!("{AS_NOBODY} {arguments} && stat -c %a {copies}"), modes, "");
    }
    expect_after(
        setup,
        &format!("umask 777; {AS_NOBODY} -R s out/n && stat -c %a out/n out/n/f"),
        "0\n0\n",
        "",
    );
    let script = format!(
        "echo old >out/g; {AS_NOBODY} --atomic s/f out/g; cat out/g; {AS_NOBODY} --atomic -f s/f out/g; cat out/g"
    );
    expect_after(setup, &script, "old\nx\n", "cp: cannot create regular file 'out/g': Permission denied\n");
}

#[test]
#[ignore = "needs root"]
fn overlayfs_may_renumber_a_destination_and_need_not_copy_it_up() {
    let lower = "mkdir lower; echo older >lower/a; ln lower/a lower/b; seq 999999 | tee lower/c >lower/d";
    let setup = format!("echo new >f; {lower}; {SMALL_TMPFS}; {OVERLAY}");
    let script = "cp f m/a; cp f m/c; cp --atomic f m/d; cat m/{a,b,c,d}";
    expect_after(&setup, script, "new\nolder\nnew\nnew\n", "");
    expect_after(&format!("{setup}; {NO_PROC}"), "cp f m/a; cat m/{a,b}", "new\nolder\n", "");
}

#[test]
#[ignore = "needs root and attr"]
fn atomic_hands_on_neither_capabilities_nor_the_rights_of_a_lost_group() {
    let setup = "mkdir -m 777 d; cd d; touch f n; chown 65534:5 n; chmod 664 n";
    expect_after(setup, &format!("{AS_NOBODY} --atomic f n; stat -c '%a %g' n"), "644 65534\n", "");
    expect_after(setup, "cp --atomic f n; stat -c '%a %g' n", "664 5\n", "");
    let capable =
        "touch f n; setfattr -n security.capability -v 0x0100000200200000000000000000000000000000 n";
    expect_after(capable, "cp --atomic f n; getfattr -m capability n", "", "");
}

#[test]
#[ignore = "needs root"]
fn a_named_temporary_file_does_not_replace_a_file_that_came_meanwhile() {
    let meanwhile = "{ until ls -A | grep -q '^.cp-'; do sleep 0.01; done; echo other >n; } >p";
    let script = format!("mkfifo p; {meanwhile} & cp --atomic p n; cat n; ls -A");
    expect_after(NO_PROC, &script, "other\nbin\nn\np\n", "cp: cannot create regular file 'n': File exists\n");
}

#[test]
#[ignore = "needs root"]
fn verify_never_removes_a_destination_that_it_may_not_read() {
    let setup = "mkdir -m 777 d; cd d; echo new >f; echo old | tee own >other; ln own link; \
        chown 65534 own; chmod 200 own; chmod 622 other";
    let script =
        format!("for n in own other; do {AS_NOBODY} -f --verify f $n; done; stat -c %a own; cat link other");
    expect_after(setup, &script, "200\nnew\nold\n", "cp: cannot verify 'other': Permission denied\n");
}

#[test]
#[ignore = "needs root"]
fn an_unreadable_proc_breaks_no_link_and_no_copy() {
    let setup = format!(
        "mkdir -m 777 d; cd d; mkdir s; mkfifo s/p; echo new >f; echo old >n; ln n link; chown -R 65534 .; {LOCKED_PROC}"
    );
    let script = format!(
        "{AS_NOBODY} -f f n; cat link; {AS_NOBODY} -R --preserve=xattr s t; ls t; {AS_NOBODY} --atomic f g; cat g"
    );
    expect_after(&setup, &script, "new\np\nnew\n", "");
}

#[test]
#[ignore = "needs root, bindfs, ntfs-3g, exfat-fuse and exfatprogs"]
fn every_way_to_replace_a_file_works_where_modes_are_forced() {
    let options = "-f -b --verify --atomic '--atomic -b' '--atomic --backup=numbered'";
    let script = format!(
        "echo new >f; for option in {options}; do cp $option f m/n && cat m/n*; rm m/n*; echo old >m/n; done; ls -A m"
    );
    for mount in [&bindfs("--perms=0755 --chmod-deny --xattr-ro"), NTFS, EXFAT] {
        expect_on(mount, &script, "new\nnew\nold\nnew\nnew\nnew\nold\nnew\nold\nn\n", "");
    }
}

#[test]
#[ignore = "needs root and bindfs"]
fn a_mode_that_was_only_withheld_is_worth_a_warning() {
    let script = "umask 002; mkdir s; cp -R s m; echo $?; cp -R --preserve=timestamps s m/t; echo $?";
    let message = |name| format!("cp: preserving permissions for 'm/{name}': Operation not permitted\n");
    expect_on(&bindfs("--chmod-deny"), script, "0\n1\n", &(message("s") + &message("t")));
}

#[test]
#[ignore = "needs root and bindfs"]
fn root_is_told_of_a_refused_owner_only_if_it_asked_for_one() {
    let files = "echo new >f; ln -s f l; echo old >../under/n; chown -h 12 f l ../under/n";
    let script = format!("{files}; cp -a f l m; cp --atomic f m/n; cat m/n");
    let message = |name| format!("cp: failed to preserve ownership for {name}: Operation not permitted\n");
    expect_on(&bindfs("--chown-deny"), &script, "new\n", &(message("'m/f'") + &message("m/l")));
}

#[test]
#[ignore = "needs root and bindfs"]
fn a_link_from_the_future_is_old_unless_this_run_made_it() {
    let trees =
        "mkdir a b m/{n,o}; echo new >b/f; echo old >m/outside; ln -s ../outside a/f; ln -s ../outside m/o/f";
    let script = format!(
        "{trees}; touch -h -d 2099-01-01 a/f m/o/f; cp -a a/. b/. m/n; cat m/outside; cp -R b/. m/o; cat m/outside"
    );
    let refusal = "cp: cannot create regular file 'm/n/./f': it was replaced while being copied\n";
    expect_on(&bindfs("--ctime-from-mtime"), &script, "old\nnew\n", refusal);
}

#[test]
#[ignore = "needs root and fakeroot"]
fn fakeroot_sees_owners_modes_and_devices_and_can_write_the_copies() {
    let tree = "mkdir s; echo x >s/f; mknod s/c c 1 3; mkfifo s/p; touch s/r; chown 12:34 s/[fp]; chmod 4750 s/[fp]; chmod 444 s/r";
    let session = format!("{tree}; cp -a s n; echo y >n/r; stat -c '%u:%g %A' n/*");
    let script = format!(
        "chmod 777 .; setpriv --reuid=65534 --regid=65534 --clear-groups fakeroot bash -c \"{session}\""
    );
    expect_after(":", &script, "0:0 crw-r--r--\n12:34 -rwsr-x---\n12:34 prwsr-x---\n0:0 -r--r--r--\n", "");
}

/// A copy of the loop image holds just what has reached the device, as a power cut would leave it.
#[test]
#[ignore = "needs root and e2fsprogs"]
fn atomic_survives_a_power_cut_as_soon_as_it_has_exited() {
    for journal in ["has_journal", "^has_journal"] {
        // So many files keep the copy's inode out of the block that is synced with its directory.
        let setup = format!(
            "truncate -s 16M image; mkfs.ext4 -q -O {journal} image; mkdir m; mount -o loop image m; \
            touch m/{{1..64}}; echo old >m/old; sync -f m; echo new >f"
        );
        for name in ["old", "fresh"] {
            let cut = "cat image >cut; e2fsck -fy cut >/dev/null 2>&1";
            let script = format!("cp --atomic f m/{name}; {cut}; debugfs -R 'cat {name}' cut 2>/dev/null");
            expect_after(&setup, &script, "new\n", "");
        }
    }
}
