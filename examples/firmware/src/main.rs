//! pipebox's interfaces on a Cortex-M3 with no heap. It prints what `hal readings.txt` prints.

#![no_std]
#![no_main]

mod board;

use core::cell::Cell;
use core::fmt::{Arguments, Write};
use core::panic::PanicInfo;

use cortex_m_rt::entry;
use cortex_m_semihosting::{debug, hio};
use pipebox::hal::{Interface, Mcp3208, Mode, Reading};
use pipebox::pool::{Exhausted, StaticArena};

use board::{Led, SimulatedAdc, SimulatedPwm};

/// A header, and then a line for each tick.
const READINGS: &str = include_str!("../readings.txt");

static POOL: StaticArena<64> = StaticArena::new();

#[entry]
fn main() -> ! {
    match run() {
        Ok(()) => exit(debug::EXIT_SUCCESS),
        Err(exhausted) => panic!("{exhausted}"),
    }
}

fn run() -> Result<(), Exhausted> {
    let arena = POOL.take().expect("only this function takes the pool");
    let (voltages, duty, led) = ([const { Cell::new(0) }; 2], Cell::new(0), Led::enable());
    let sensor = |input| Mcp3208::new(SimulatedAdc(&voltages), input).expect("the chip has eight inputs");
    let mut interfaces = [
        Interface::new(&arena, sensor(0), Mode::Analog(SimulatedPwm(&duty)))?,
        Interface::new(&arena, sensor(1), Mode::Digital { pin: led, threshold: Reading::MIDPOINT })?,
    ];

    let mut stdout = hio::hstdout().expect("the host has a standard output");
    for line in READINGS.lines().skip(1) {
        for (voltage, word) in voltages.iter().zip(line.split_ascii_whitespace()) {
            voltage.set(word.parse().ok().and_then(Reading::new).expect("readings are 0 to 4095").get());
        }
        for interface in &mut interfaces {
            let Ok(_) = interface.update();
        }
        writeln!(stdout, "{}\t{}", duty.get(), u8::from(led.is_on())).expect("the host takes the output");
    }
    report(format_args!("pool: {} bytes, high-water mark {}\n", arena.capacity(), arena.high_water_mark()));
    Ok(())
}

/// Writes to the host's standard error, past which there is nowhere to report a failure.
fn report(message: Arguments<'_>) {
    if let Ok(mut stderr) = hio::hstderr() {
        let _ = stderr.write_fmt(message);
    }
}

#[panic_handler]
fn panic(info: &PanicInfo<'_>) -> ! {
    report(format_args!("firmware: {}\n", info.message()));
    exit(debug::EXIT_FAILURE)
}

fn exit(status: debug::ExitStatus) -> ! {
    // QEMU stops at the first call. A debugger may let the program go on.
    loop {
        debug::exit(status);
    }
}
