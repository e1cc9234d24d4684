//! One random case, and its comparison.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::process::Command;

use bstr::{BString, ByteSlice};
use fastrand::Rng;

use crate::common;
use crate::common::samples::{self, ASCII, BROKEN, CONTROLS, Feed, WIDE, WIDE_SPACES, pick};
use crate::oracle;

/// It runs in a directory that holds `directory`, the input as `f`, and `other_input` as `g`.
pub struct Case {
    pub applet: &'static str,
    pub arguments: Vec<Vec<u8>>,
    pub locale: &'static str,
    pub input: Vec<u8>,
    pub other_input: Vec<u8>,
    /// Whether a file on standard input must be left at the same offset.
    pub compares_offset: bool,
}

/// Operands for an applet that takes any number of files.
pub const SEVERAL: &[&str] = &["", "", "f", "f", "- f", "f f", "f missing f", "directory f", "f - -"];

impl Case {
    pub fn new(applet: &'static str, arguments: Vec<Vec<u8>>, locale: &'static str, input: Vec<u8>) -> Self {
        Self { applet, arguments, locale, input, other_input: Vec::new(), compares_offset: true }
    }

    /// A few of `options`, with numbers for `COUNT` and `SMALL`, then one of `operands`. Spaces split both.
    pub fn random<'a>(
        rng: &mut Rng,
        applet: &'static str,
        options: impl IntoIterator<Item = &'a str>,
        operands: &[&str],
    ) -> Self {
        let options: Vec<_> = options.into_iter().collect();
        let counts = "0 1 1 2 3 7 20 70 500 1K +1 +4 +90 -0 -1 -3 -60".split(' ').collect::<Vec<_>>();
        let mut arguments: Vec<Vec<u8>> = Vec::new();
        for _ in 0..rng.usize(..4) {
            let (count, small) = (pick(rng, &counts), pick(rng, &["0", "1", "1", "2", "3", "70"]));
            let option = pick(rng, &options).replace("COUNT", count).replace("SMALL", small);
            arguments.extend(option.split(' ').map(Vec::from));
        }
        arguments.extend(pick(rng, operands).split_whitespace().map(Vec::from));
        let mut input = samples::lines_of_first_kinds(rng, &[ASCII, WIDE, WIDE_SPACES, CONTROLS, BROKEN]);
        if arguments.contains(&b"-z".to_vec()) {
            samples::swap_newline_and_nul(&mut input);
        }
        Self::new(applet, arguments, pick(rng, &["C", "C.UTF-8"]), input)
    }

    pub fn is_utf8(&self) -> bool {
        self.locale.ends_with("UTF-8")
    }

    pub fn has(&self, argument: &str) -> bool {
        self.arguments.iter().any(|given| given == argument.as_bytes())
    }

    fn observe(&self, mut command: Command, feed: Feed) -> Observed {
        let directory = tempfile::tempdir().unwrap();
        fs::create_dir(directory.path().join("directory")).unwrap();
        let inputs = [("f", &self.input), ("g", &self.other_input)];
        inputs.iter().for_each(|(name, bytes)| fs::write(directory.path().join(name), bytes).unwrap());
        command.args(self.arguments.iter().cloned().map(OsString::from_vec)).env("LC_ALL", self.locale);
        command.env("LANGUAGE", "en");
        let (output, consumed) = feed.run(command, &self.input, directory.path());
        let mut files: BTreeMap<_, _> = (fs::read_dir(&directory).unwrap().map(Result::unwrap))
            .filter(|entry| entry.file_name() != "stdin")
            .map(|entry| (entry.file_name(), fs::read(entry.path()).ok().map(BString::from)))
            .collect();
        files.retain(|name, now| {
            !inputs.iter().any(|input| name == input.0 && now.as_deref() == Some(input.1))
        });
        let consumed = consumed.filter(|_| output.status.success() && self.compares_offset);
        // An offset past the end is as good as the end.
        let consumed = consumed.map(|consumed| consumed.min(self.input.len() as u64));
        let status = output.status.code().expect("no signal ends it");
        (status, output.stderr.into(), output.stdout.into(), consumed, files)
    }
}

/// Status, errors, output, the input consumed, and the files that are new or changed.
type Observed = (i32, BString, BString, Option<u64>, BTreeMap<OsString, Option<BString>>);

/// `draw` gives `None` for a case on which pipebox and the version in use are known to differ.
pub fn compare(usual_cases: u64, draw: fn(&mut Rng) -> Option<Case>) {
    common::for_seeds(usual_cases, |rng| {
        let case = (0..1000).find_map(|_| draw(rng)).unwrap();
        common::expect_locale(case.locale);
        let (feed, tuning) = (Feed::random(rng), common::random_tuning(rng));
        let mut ours = common::ours_raw(case.applet);
        ours.envs(tuning.clone());
        let arguments: Vec<_> = case.arguments.iter().map(|argument| argument.as_bstr()).collect();
        assert_eq!(
            case.observe(ours, feed),
            case.observe(oracle::command(case.applet), feed),
            "\n{} {arguments:?} in {}, {feed:?}, {tuning:?}\ninput: {:?}",
            case.applet,
            case.locale,
            case.input.as_bstr(),
        );
    });
}
