//! What is done to one file. `Copier` copies anything but a directory: `clearing` deals with what is in the
//! way, and then `content` or `node` makes the copy. `directory` makes a directory, and the walk fills it.

mod atomic;
mod attributes;
pub mod backup;
pub mod clearing;
mod content;
mod copier;
mod data;
mod directory;
mod existing;
mod facts;
mod hard_links;
mod link_age;
mod node;
mod open_file;
mod task;
mod verify;
mod wording;

pub use attributes::Attributes;
pub use copier::{Copier, Links};
pub use directory::{DestDirectory, PendingDirectory};
pub use task::{History, Occupant, Task};
pub use wording::skipped_as_replaced;
