//! Drawing: a scene of plain shapes, and the charts that fill one.

mod axis;
pub(crate) mod panel;
mod pdf;
mod scene;
pub(crate) mod split;
pub(crate) mod style;

pub(crate) use axis::{LogAxis, Unit};
pub(crate) use scene::{Align, Area, Scene, text_width};
