//! hexdump: shows bytes in any format, and turns a dump back into bytes.
//!
//! Unlike util-linux's, it skips on pipes and in /proc, stops at a failed read or write, and crosses the
//! holes in a sparse file without reading them.

mod dump;
mod files;
mod format;
mod options;
mod patch;
mod reverse;
mod size;
mod terminal;

use crate::common::cli::{Applet, Args, Context, Exit, UTIL_LINUX};
use crate::common::dumper::renderer::Renderer;
use crate::common::dumper::squeeze::Dumper;
use options::{Mode, Options};

pub const APPLET: Applet = Applet::new("hexdump", options::command, run).like(UTIL_LINUX);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    match options.mode {
        Mode::Dump => {
            let plan = format::compile(&options.formats, &|| options.color.is_now())?;
            let dumper = Dumper { renderer: Renderer::new(plan), squeezes: options.squeezes };
            files::dump(&dumper, options.window, &options.names, context)
        }
        Mode::Reverse => reverse::restore(&options.names, options.reading, context),
        Mode::Patch(target) => patch::apply(target, &options.names, options.reading, context),
    }
}
