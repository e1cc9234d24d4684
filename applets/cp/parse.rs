//! From the arguments to the options.

use pipebox::sys::process::env;

use super::options::{
    Backups, Follow, Insistence, ModeFrom, Naming, Operands, Options, Product, Update, Verbosity, When,
};
use crate::common::cli::values::choose;
use crate::common::cli::{Args, Exit, Token, message};

pub fn parse(args: Args<'_>) -> Result<(Options, Operands<'_>), Exit> {
    let mut parser = Parser::default();
    for token in args {
        match token? {
            Token::Flag(id) => parser.flag(id),
            Token::Value(id, value) => parser.value(id, value)?,
            Token::Operand(name) => parser.operands.names.push(name),
            Token::Digit(_) => {}
        }
    }
    parser.finish()
}

pub const ATTRIBUTES: [&str; 7] = ["mode", "timestamps", "ownership", "links", "context", "xattr", "all"];
pub const BACKUP: &[(&str, Option<Naming>)] = &[
    ("none", None),
    ("off", None),
    ("simple", Some(Naming::Simple)),
    ("never", Some(Naming::Simple)),
    ("existing", Some(Naming::AsExisting)),
    ("nil", Some(Naming::AsExisting)),
    ("numbered", Some(Naming::Numbered)),
    ("t", Some(Naming::Numbered)),
];
pub const SPARSE: &[(&str, When)] = &[("never", When::Never), ("auto", When::Auto), ("always", When::Always)];
pub const REFLINK: &[(&str, When)] =
    &[("auto", When::Auto), ("always", When::Always), ("never", When::Never)];
pub const UPDATE: &[(&str, Update)] = &[
    ("all", Update::All),
    ("none", Update::None),
    ("none-fail", Update::NoneAndFail),
    ("older", Update::Older),
];

/// The options so far, and those whose meaning depends on others that may yet come.
#[derive(Default)]
struct Parser<'a> {
    options: Options,
    operands: Operands<'a>,
    follow: Option<Follow>,
    hard_link: bool,
    symlink: bool,
    no_clobber: bool,
    copy_contents: bool,
    archive: bool,
    xattrs: bool,
    xattrs_by_name: bool,
    context_by_name: bool,
    backup: bool,
    backup_method: &'a [u8],
    backup_suffix: Option<&'a [u8]>,
}

impl<'a> Parser<'a> {
    fn flag(&mut self, id: &str) {
        let options = &mut self.options;
        match id {
            "archive" => {
                (self.archive, options.recursive, self.follow) = (true, true, Some(Follow::Never));
                self.preserve("all", true);
            }
            "atomic" => options.atomic = true,
            "attributes-only" => options.attributes_only = true,
            "b" | "backup" => self.backup = true,
            "copy-contents" => self.copy_contents = true,
            "d" => (options.preserve.links, self.follow) = (true, Some(Follow::Never)),
            "debug" => options.verbosity = Verbosity::Debug,
            "dereference" => self.follow = Some(Follow::Always),
            "force" => options.force = true,
            "H" => self.follow = Some(Follow::Operands),
            "interactive" => (options.ask, self.no_clobber) = (true, false),
            "keep-directory-symlink" => options.keep_directory_symlink = true,
            "link" => self.hard_link = true,
            "no-clobber" => (options.ask, self.no_clobber) = (false, true),
            "no-dereference" => self.follow = Some(Follow::Never),
            "no-target-directory" => self.operands.no_target_directory = true,
            "one-file-system" => options.one_file_system = true,
            "p" | "preserve" => ATTRIBUTES[..3].iter().for_each(|attribute| self.preserve(attribute, true)),
            "parents" => self.operands.parents = true,
            "progress" => options.progress = true,
            "recursive" => options.recursive = true,
            "reflink" => options.reflink = When::Always,
            "remove-destination" => options.remove_destination = true,
            "strip-trailing-slashes" => self.operands.strip_trailing_slashes = true,
            "symbolic-link" => self.symlink = true,
            "u" | "update" => options.update = Update::Older,
            "verbose" => options.verbosity = options.verbosity.max(Verbosity::Names),
            "verify" => options.verify = true,
            _ => {}
        }
    }

    fn value(&mut self, id: &str, value: &'a [u8]) -> Result<(), Exit> {
        match id {
            "backup" => (self.backup, self.backup_method) = (true, value),
            "context" => {
                message::print(b"warning: ignoring --context; it requires an SELinux-enabled kernel")
            }
            "preserve" | "no-preserve" => {
                for word in value.split(|&byte| byte == b',') {
                    self.preserve(
                        choose(&format!("--{id}"), word, &ATTRIBUTES.map(|name| (name, name)))?,
                        id == "preserve",
                    );
                }
            }
            "reflink" => self.options.reflink = choose("--reflink", value, REFLINK)?,
            "sparse" => self.options.sparse = choose("--sparse", value, SPARSE)?,
            "suffix" => (self.backup, self.backup_suffix) = (true, Some(value)),
            "target-directory" if self.operands.target_directory.is_some() => {
                return Err(fatal!("multiple target directories specified"));
            }
            "target-directory" => self.operands.target_directory = Some(value),
            "update" => self.options.update = choose("--update", value, UPDATE)?,
            _ => {}
        }
        Ok(())
    }

    fn preserve(&mut self, attribute: &str, wanted: bool) {
        let preserve = &mut self.options.preserve;
        preserve.is_required |= wanted;
        match attribute {
            "mode" => preserve.mode = if wanted { ModeFrom::Source } else { ModeFrom::Umask },
            "timestamps" => preserve.timestamps = wanted,
            "ownership" => preserve.ownership = wanted,
            "links" => preserve.links = wanted,
            "context" => self.context_by_name = wanted,
            "xattr" => (self.xattrs, self.xattrs_by_name) = (wanted, wanted),
            _all => {
                self.xattrs = wanted;
                ATTRIBUTES[..4].iter().for_each(|attribute| self.preserve(attribute, wanted));
            }
        }
    }

    fn finish(mut self) -> Result<(Options, Operands<'a>), Exit> {
        self.options.product = match (self.hard_link, self.symlink) {
            (true, true) => return Err(usage!("cannot make both hard and symbolic links")),
            (true, false) => Product::HardLink,
            (false, true) => Product::Symlink,
            (false, false) => Product::Copy,
        };
        if self.no_clobber {
            self.options.update = Update::None;
        }
        if self.backup && matches!(self.options.update, Update::None | Update::NoneAndFail) {
            return Err(usage!("--backup is mutually exclusive with -n or --update=none-fail"));
        }
        match (self.options.reflink, self.options.sparse) {
            (When::Always, When::Never | When::Always) => {
                return Err(usage!("--reflink can be used only with --sparse=auto"));
            }
            // Shared blocks would bring their holes along.
            (_, When::Never) => self.options.reflink = When::Never,
            _ => {}
        }
        self.options.backups = self.backups()?;
        if self.context_by_name {
            return Err(fatal!("cannot preserve security context without an SELinux-enabled kernel"));
        }
        self.options.preserve.xattrs = self.xattrs.then(|| self.xattr_insistence());
        let copies_trees = self.options.recursive && !self.hard_link;
        self.options.follow =
            self.follow.unwrap_or(if copies_trees { Follow::Never } else { Follow::Always });
        self.options.recreate_special = self.options.recursive && !self.copy_contents;
        Ok((self.options, self.operands))
    }

    fn backups(&self) -> Result<Option<Backups>, Exit> {
        let naming = match self.backup_method {
            _ if !self.backup => None,
            b"" => match env("VERSION_CONTROL").filter(|method| !method.is_empty()) {
                Some(method) => choose("$VERSION_CONTROL", &method, BACKUP)?,
                None => Some(Naming::AsExisting),
            },
            method => choose("backup type", method, BACKUP)?,
        };
        let suffix = || self.backup_suffix.map(<[u8]>::to_vec).or_else(|| env("SIMPLE_BACKUP_SUFFIX"));
        // One that is empty or would lead into another directory gives way to `~`.
        let is_usable = |suffix: &Vec<u8>| !suffix.is_empty() && !suffix.contains(&b'/');
        Ok(naming.map(|naming| Backups { naming, suffix: suffix().filter(is_usable).unwrap_or(b"~".into()) }))
    }

    fn xattr_insistence(&self) -> Insistence {
        if self.xattrs_by_name {
            Insistence::Require
        } else if self.options.attributes_only {
            Insistence::WarnAlways
        } else if self.archive {
            Insistence::Silent
        } else {
            Insistence::Warn
        }
    }
}
