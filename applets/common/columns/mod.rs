//! Text as it stands on a screen: the widths of characters, tab stops, and rewriting that depends on them.

mod chunk_output;
mod filter;
mod tab_stops;

pub use chunk_output::{ChunkOutput, MOST_TENTATIVE};
pub use filter::{ColumnFilter, Scope, run_filter};
pub use pipebox::text::columns::{BACKSPACE, Character, column_after, narrow_lanes};
pub use tab_stops::{TabList, TabStops, next_usual_stop};
