use std::fs;

use bstr::ByteSlice;

use crate::common;
use crate::common::samples::{self, ASCII, Feed};

#[test]
fn every_path_matches_a_naive_model() {
    common::for_seeds(60, |rng| {
        let input = samples::lines(rng, ASCII);
        let lines: Vec<_> = input.lines_with_terminator().collect();
        let (offset, most) = (rng.isize(-3..3), rng.usize(1..8));
        // The lines at which the pieces start. The search goes on after a match, or after where its offset leads.
        let (mut starts, mut next) = (vec![0], 0);
        while starts.len() <= most
            && let Some(found) = (next..lines.len()).find(|&line| lines[line].contains_str("ab"))
            && let Some(start) = found.checked_add_signed(offset).filter(|&start| start <= lines.len())
        {
            starts.push(start);
            next = found.max(start) + 1;
        }
        let patterns = match starts.len() - 1 {
            0 => vec!["/no such line/".into(), "{*}".into()],
            count => vec![format!("/ab/{offset}"), format!("{{{}}}", count - 1)],
        };
        starts.push(lines.len());
        let expected: Vec<_> = starts.windows(2).map(|pair| lines[pair[0]..pair[1]].concat()).collect();

        let directory = tempfile::tempdir().unwrap();
        let mut csplit = common::ours_raw("csplit");
        csplit.arg("-").args(&patterns).envs(common::random_tuning(rng));
        let output = Feed::random(rng).run(csplit, &input, directory.path()).0;
        let sizes: String = expected.iter().map(|piece| format!("{}\n", piece.len())).collect();
        assert_eq!(
            (output.status.code(), output.stdout.as_bstr()),
            (Some(0), sizes.as_str().into()),
            "{patterns:?}"
        );
        let read = |index| fs::read(directory.path().join(format!("xx{index:02}"))).ok();
        assert_eq!((0..).map_while(read).collect::<Vec<_>>(), expected, "{patterns:?}");
    });
}

#[test]
fn the_input_is_never_overwritten_or_removed() {
    let script = "seq 9 >xx01; csplit -s xx01 2; csplit -s - 2 <xx01; ln -s xx01 f; csplit -sz f 2; seq 9 | cmp f && ls";
    let message = "csplit: 'xx01' would overwrite input; aborting\n";
    common::run_script(&["csplit"], script).success().stdout("f\nxx01\n").stderr(message.repeat(3));
}

#[test]
fn sizes_are_live_and_their_reader_may_leave() {
    let script = "mkfifo in sizes; csplit - /b/ '{*}' <in >sizes & exec 3>in
        printf 'a\\nb\\n' >&3; read size <sizes; printf 'b\\nb\\n' >&3; exec 3>&-; wait $!; echo $size $? xx*";
    common::run_script(&["csplit"], script).stdout("2 141 xx00 xx01 xx02 xx03\n").stderr("");
}

#[test]
fn a_signal_removes_the_pieces_unless_they_are_kept() {
    let script = "mkfifo in sizes; for keep in -n2 -k; do csplit $keep - 2 <in >sizes & exec 3>in 4<sizes
        seq 2 >&3; read <&4; kill $!; wait $!; echo $? xx*0; exec 3>&- 4<&-; done";
    common::run_script(&["csplit"], script).stdout("143 xx*0\n143 xx00\n");
}
