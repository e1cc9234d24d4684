//! Interfaces and the MCP3208 driver, against mocks of embedded-hal's traits.

use std::io::ErrorKind;
use std::rc::Rc;

use embedded_hal_mock::eh1::{MockError, digital, pwm, spi};
use pipebox::hal::{Error, Interface, Mcp3208, Mcp3208Error, Mode, Reading, Sensor, Unused};
use pipebox::pool::StaticArena;

/// Gives these readings, and fails at any that is out of range.
struct Script<I>(I);

impl<I: Iterator<Item = u16>> Sensor for Script<I> {
    type Error = u16;

    fn read(&mut self) -> Result<Reading, u16> {
        let value = self.0.next().unwrap();
        Reading::new(value).ok_or(value)
    }
}

fn reading(value: u16) -> Reading {
    Reading::new(value).unwrap()
}

fn duty(of: u16, duty: u16) -> [pwm::Transaction; 2] {
    [pwm::Transaction::max_duty_cycle(of), pwm::Transaction::set_duty_cycle(duty)]
}

fn level(high: bool) -> digital::Transaction {
    digital::Transaction::set(if high { digital::State::High } else { digital::State::Low })
}

#[test]
fn analog_sets_the_top_eight_bits_and_allocates_nothing_more() {
    let mut pwm = pwm::Mock::new(&(0..4096).flat_map(|value| duty(255, value / 16)).collect::<Vec<_>>());
    let memory = StaticArena::<64>::new();
    let arena = memory.take().unwrap();
    let mut interface = Interface::new(&arena, Script(0..), Mode::<_, Unused>::Analog(&mut pwm)).unwrap();
    let after_set_up = arena.used();
    for value in 0..4096 {
        assert_eq!(interface.update(), Ok(reading(value)));
    }
    assert_eq!((arena.high_water_mark(), size_of_val(&interface)), (after_set_up, size_of::<usize>()));
    drop(interface);
    pwm.done();
}

#[test]
fn analog_scales_to_the_channels_own_maximum() {
    let mut pwm = pwm::Mock::new([duty(65535, 65535), duty(1000, 200), duty(1000, 0)].as_flattened());
    let memory = StaticArena::<64>::new();
    let arena = memory.take().unwrap();
    let sensor = Script([4095, 51 * 16, 15].into_iter());
    let mut interface = Interface::new(&arena, sensor, Mode::<_, Unused>::Analog(pwm.clone())).unwrap();
    assert!((0..3).all(|_| interface.update().is_ok()));
    pwm.done();
}

#[test]
fn digital_is_high_from_the_threshold_up() {
    for threshold in [0, 1, 2048, 4095] {
        let levels: Vec<_> = (0..4096).map(|value| level(value >= threshold)).collect();
        let mut pin = digital::Mock::new(&levels);
        let memory = StaticArena::<64>::new();
        let arena = memory.take().unwrap();
        let mode = Mode::<Unused, _>::Digital { pin: pin.clone(), threshold: reading(threshold) };
        let mut interface = Interface::new(&arena, Script(0..), mode).unwrap();
        assert!((0..4096).all(|_| interface.update().is_ok()));
        pin.done();
    }
}

#[test]
fn an_error_names_its_component_and_the_next_update_works() {
    let broken = MockError::Io(ErrorKind::NotConnected);
    let [maximum, refused] = duty(255, 1);
    let mut pwm =
        pwm::Mock::new([[maximum, refused.with_error(broken.clone())], duty(255, 2)].as_flattened());
    let mut pin = digital::Mock::new(&[level(false).with_error(broken.clone()), level(true)]);
    let memory = StaticArena::<256>::new();
    let arena = memory.take().unwrap();
    for (mode, failure) in [
        (Mode::Analog(pwm.clone()), Error::Pwm(broken.clone())),
        (Mode::Digital { pin: pin.clone(), threshold: reading(20) }, Error::Pin(broken)),
    ] {
        let mut sensor = Script([5000, 16, 32].into_iter());
        let mut interface = Interface::new(&arena, &mut sensor, mode).unwrap();
        assert_eq!(interface.update().unwrap_err().to_string(), "cannot read the sensor: 5000");
        assert_eq!(interface.update(), Err(failure));
        assert_eq!(interface.update(), Ok(reading(32)));
    }
    pwm.done();
    pin.done();
}

#[test]
fn interfaces_own_their_components_and_a_full_pool_is_a_value() {
    let mut pwm = pwm::Mock::new(&[]);
    let owners = Rc::new(0);
    let memory = StaticArena::<100>::new();
    let arena = memory.take().unwrap();
    let mut interfaces = Vec::new();
    let full = loop {
        let sensor = Script(std::iter::once(Rc::clone(&owners)).map(|value| *value));
        match Interface::new(&arena, sensor, Mode::<_, Unused>::Analog(pwm.clone())) {
            Ok(interface) => interfaces.push(interface),
            Err(full) => break full,
        }
    };
    assert!(interfaces.len() > 1 && full.needed > full.free);
    assert_eq!((full.free, Rc::strong_count(&owners)), (100 - arena.used(), 1 + interfaces.len()));
    drop(interfaces);
    assert_eq!(Rc::strong_count(&owners), 1);
    pwm.done();
}

#[test]
fn the_mcp3208_is_asked_for_its_input_and_the_floating_bits_are_ignored() {
    for (input, sent, answer, value) in [
        (0, [0x06, 0x00, 0], [0xff, 0xe0, 0x00], 0),
        (1, [0x06, 0x40, 0], [0x00, 0x0f, 0xff], 4095),
        (3, [0x06, 0xc0, 0], [0x55, 0xaa, 0xbc], 0xabc),
        (4, [0x07, 0x00, 0], [0xff, 0xe8, 0x00], 2048),
        (7, [0x07, 0xc0, 0], [0x00, 0x00, 0x01], 1),
    ] {
        let mut spi = spi::Mock::new(&[
            spi::Transaction::transaction_start(),
            spi::Transaction::transfer_in_place(sent.to_vec(), answer.to_vec()),
            spi::Transaction::transaction_end(),
        ]);
        assert!(Mcp3208::new(&mut spi, input + 8).is_none());
        assert_eq!(Mcp3208::new(&mut spi, input).unwrap().read(), Ok(reading(value)));
        spi.done();
    }
}

#[test]
fn a_checked_mcp3208_needs_a_low_null_bit_and_ignores_the_bits_before_it() {
    for (answer, expected) in [
        ([0xff, 0xef, 0xff], Ok(reading(4095))),
        ([0x00, 0x01, 0x23], Ok(reading(0x123))),
        ([0xff, 0xff, 0xff], Err(Mcp3208Error::NoAnswer)),
        ([0x00, 0x10, 0x00], Err(Mcp3208Error::NoAnswer)),
    ] {
        let mut spi = spi::Mock::new(&[
            spi::Transaction::transaction_start(),
            spi::Transaction::transfer_in_place(vec![6, 0, 0], answer.to_vec()),
            spi::Transaction::transaction_end(),
        ]);
        assert_eq!(Mcp3208::new(&mut spi, 0).unwrap().checked().read(), expected);
        spi.done();
    }
}
