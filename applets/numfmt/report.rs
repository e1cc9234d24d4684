//! The result of converting some lines, and its delivery in order.

use pipebox::job::{Collector, Flow};
use pipebox::memory::Buffer;
use pipebox::output::Output;

use crate::common::cli::{Exit, message};
use crate::common::line_number::repeat;

/// The exit status after an invalid number.
pub const INVALID_STATUS: u8 = 2;
/// Longer padding is not held, but made as it is written.
pub const LONGEST_HELD_PADDING: usize = 128;

/// Something that happens between two bytes of the output.
pub enum Event {
    /// This many copies of a byte.
    Padding(u8, u64),
    Warning(Vec<u8>),
    /// A field is no number, and the run goes on. `--invalid=ignore` gives no message.
    Invalid(Option<Vec<u8>>),
    /// A field is no number, and the run ends.
    Abort(Vec<u8>),
}

/// Events in order, each with its offset in the output.
pub type Events = Vec<(usize, Event)>;

/// Output that is being made, with its events.
pub struct Report<'a, 'pool> {
    pub out_buf: &'a mut Buffer<'pool>,
    pub events: Events,
}

impl<'a, 'pool> Report<'a, 'pool> {
    pub fn new(out_buf: &'a mut Buffer<'pool>) -> Self {
        Self { out_buf, events: Vec::new() }
    }

    pub fn add(&mut self, event: Event) {
        self.events.push((self.out_buf.len(), event));
    }

    /// Most of the texts around a number are empty or one byte, which is not worth a call.
    #[inline(always)]
    pub fn append(&mut self, text: &[u8]) {
        match *text {
            [] => {}
            [byte] => self.out_buf.push(byte),
            _ => self.out_buf.append(text),
        }
    }

    #[inline(always)]
    pub fn pad(&mut self, byte: u8, count: u64) {
        if count > LONGEST_HELD_PADDING as u64 {
            self.add(Event::Padding(byte, count));
        } else if count > 0 {
            self.out_buf.spare(count as usize)[..count as usize].fill(byte);
            self.out_buf.advance(count as usize);
        }
    }
}

/// The collector that writes each report, with its messages in their places.
#[derive(Default)]
pub struct Reporter {
    pub has_met_invalid: bool,
}

impl Reporter {
    pub fn write(&mut self, events: Events, output: &[u8], out: &mut Output<'_>) -> Result<(), Exit> {
        let mut written = 0;
        for (offset, event) in events {
            self.has_met_invalid |= matches!(event, Event::Invalid(_));
            out.write(&output[written..offset])?;
            written = offset;
            match event {
                Event::Padding(byte, count) => repeat(byte, count as usize, |piece| out.write(piece))?,
                Event::Warning(text) | Event::Invalid(Some(text)) => {
                    let flushed = out.flush();
                    message::print(&text);
                    flushed?;
                }
                Event::Invalid(None) => {}
                Event::Abort(text) => return Err(Exit::Error(text).with_status(INVALID_STATUS)),
            }
        }
        Ok(out.write(&output[written..])?)
    }
}

impl Collector<Events, Exit> for Reporter {
    fn collect(&mut self, events: Events, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, Exit> {
        self.write(events, out_buf, out).map(|()| Flow::Continue)
    }
}
