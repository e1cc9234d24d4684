//! Text as it stands on a screen: the widths of characters, tab stops, and rewriting that depends on them.

mod sheet;
mod tab_stops;
mod typesetter;

pub use pipebox::text::columns::{BACKSPACE, Character, column_after, narrow_lanes};
pub use sheet::{MOST_TENTATIVE, Sheet};
pub use tab_stops::{TabList, TabStops, next_usual_stop};
pub use typesetter::{Scope, Typesetter, retype};
