//! hal: runs the library's interfaces on a simulated board, in a pool of a given size.

mod board;
mod channel;
mod demo;
mod map;
mod readings;

use std::mem::MaybeUninit;
use std::os::fd::AsFd;

use bstr::ByteSlice;
use clap::Command;
use pipebox::hal::Reading;
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::pool::Arena;
use pipebox::sys::{IoError, fd};

use crate::common::cli::{Applet, Args, Context, Exit, OptionSet, completes, number, operands, quote};
use crate::common::decimal;
use board::Board;
use channel::Channel;
use map::Map;
use readings::Readings;

pub const APPLET: Applet = Applet::new("hal", command, run);

const DEFAULT_POOL: usize = 1024;
const LARGEST_POOL: u64 = 1 << 30;
/// That of a `StaticArena`. With it fixed, the map does not depend on where the memory happens to lie.
const POOL_ALIGNMENT: usize = 8;
const DEFAULT_DIGITAL: Channel = Channel::Digital { threshold: Reading::MIDPOINT };

options! {
    enum Opt {
        /// Size of the pool, such as 4K; at most 1G [default: 1024]
        Pool(Value) = "--pool=BYTES",
        /// Add analog or digital[:THRESHOLD] [default: one of each]
        Channel(Value) = "--channel=MODE" => completes::words(&[("analog", ()), ("digital", ())]),
        /// Print the pool's map and high-water mark on standard error
        Report = "--report",
        /// Draw a built-in waveform's traces and the pool's map
        Demo = "--demo",
    }
}

fn command() -> Command {
    Opt::command("hal")
        .arg(operands::file("FILE", "Readings to play; - or none is standard input"))
        .about("Run sensor readings through a simulated board")
        .after_help(
            "Each input line is one tick: a reading from 0 to 4095 for each channel,\n\
         separated by blanks, commas or semicolons. Each output line holds the channels'\n\
         outputs, separated by tabs. Analog gives a PWM duty from 0 to 255. Digital gives\n\
         1 at or above its threshold, 2048 by default, and 0 below it.\n\n\
         Environment: --demo has no colours if NO_COLOR is set or TERM is dumb.\n\n\
         Example:\n  echo 800,99 | hal --channel=analog --channel=digital:100    Print 50 and 0",
        )
}

/// Where the readings come from.
enum Source<'a> {
    File(&'a [u8]),
    Demo,
}

/// The settings that the arguments give.
struct Options<'a> {
    pool: usize,
    channels: Vec<Channel>,
    report: bool,
    source: Source<'a>,
}

fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut pool = DEFAULT_POOL;
    let mut channels = Vec::new();
    let mut names = Vec::new();
    let mut report = false;
    let mut demo = false;
    for option in Opt::parse(args) {
        match option? {
            Opt::Pool(size) => pool = parse_pool(size)?,
            Opt::Channel(mode) => channels.push(parse_channel(mode)?),
            Opt::Report => report = true,
            Opt::Demo => demo = true,
            Opt::Operand(name) => names.push(name),
        }
    }
    if channels.is_empty() {
        channels = vec![Channel::Analog, DEFAULT_DIGITAL];
    }
    let source = match (demo, &names[..]) {
        (true, []) => Source::Demo,
        (true, [name, ..]) => {
            return Err(usage!("extra operand ", quote::value(name), ": --demo reads no file"));
        }
        (false, []) => Source::File(b"-"),
        (false, [name]) => Source::File(name),
        (false, [_, extra, ..]) => return Err(usage!("extra operand ", quote::value(extra))),
    };
    Ok(Options { pool, channels, report, source })
}

fn parse_pool(text: &[u8]) -> Result<usize, Exit> {
    match number::size(text) {
        Some(size @ ..=LARGEST_POOL) => Ok(size as usize),
        Some(_) => Err(fatal!("invalid pool size ", quote::value(text), ": the limit is 1G")),
        None => Err(usage!("invalid pool size ", quote::value(text))),
    }
}

fn parse_channel(text: &[u8]) -> Result<Channel, Exit> {
    match (text, text.split_once_str(":")) {
        (b"analog", _) => Ok(Channel::Analog),
        (b"digital", _) => Ok(DEFAULT_DIGITAL),
        (_, Some((b"digital", threshold))) => number::count(threshold)
            .and_then(|value| Reading::new(value.try_into().ok()?))
            .map(|threshold| Channel::Digital { threshold })
            .ok_or_else(|| usage!("invalid threshold ", quote::value(threshold), ": expected 0 to 4095")),
        _ => Err(usage!("invalid channel ", quote::value(text), ": expected analog or digital[:THRESHOLD]")),
    }
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let Options { pool, channels, report, source } = parse(args)?;
    let mut memory = Memory::new(pool);
    let arena = memory.arena();
    let mut map = Map::new(&arena);
    let mut board = Board::new(&channels, &mut map).map_err(|exhausted| {
        fatal!(exhausted.to_string(), "; --pool=", pool_needed(&channels), " is enough for these channels")
    })?;
    match source {
        Source::Demo => {
            let traces = demo::draw(&mut board, &channels, context.out.as_fd());
            context.out.write(format!("{traces}{map}").as_bytes())?;
        }
        Source::File(name) => {
            operands::for_each(&[name], context, operands::name_and_reason, |input, _, context| {
                play(input, &mut board, channels.len(), &mut context.out)
            })?;
        }
    }
    if report {
        context.out.flush()?;
        fd::write_all(rustix::stdio::stderr(), map.to_string().as_bytes()).map_err(IoError::Write)?;
    }
    Ok(())
}

/// The bytes for a pool, with enough more to align it.
struct Memory(Box<[MaybeUninit<u8>]>);

impl Memory {
    fn new(pool: usize) -> Self {
        Self(Box::new_uninit_slice(pool + POOL_ALIGNMENT))
    }

    fn arena(&mut self) -> Arena<'_> {
        let pool = self.0.len() - POOL_ALIGNMENT;
        let skipped = self.0.as_ptr().addr().wrapping_neg() % POOL_ALIGNMENT;
        Arena::new(&mut self.0[skipped..][..pool])
    }
}

/// The size of the smallest pool for `channels`, found by building the board in ever larger ones.
fn pool_needed(channels: &[Channel]) -> usize {
    let mut pool = DEFAULT_POOL;
    loop {
        let mut memory = Memory::new(pool);
        let arena = memory.arena();
        if Board::new(channels, &mut Map::new(&arena)).is_ok() {
            return arena.high_water_mark();
        }
        pool *= 2;
    }
}

/// Prints a line of outputs for each tick of `input`.
fn play(
    input: &mut Input<'_>,
    board: &mut Board<'_>,
    channels: usize,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    let mut readings = Readings::new(input, channels);
    while let Some(tick) = readings.next_tick(|| out.flush())? {
        board.tick(tick.iter().copied());
        for (number, output) in (1..).zip(board.outputs()) {
            let mut field = [if number == channels { b'\n' } else { b'\t' }; 4];
            let digits = decimal::write_padded(output.into(), 0, &mut field);
            out.write(&field[..=digits])?;
        }
    }
    Ok(())
}
