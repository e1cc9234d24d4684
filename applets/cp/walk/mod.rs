//! Which source goes where: the operands, the trees below them, and the threads that share the files.

mod budget;
mod guard;
mod operands;
mod pair;
mod parents;
mod queue;
mod survey;
mod tree;
mod workers;

pub use operands::Plan;
pub use survey::start_progress;
