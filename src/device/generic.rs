//! The chip `registers`, which stands for any I2C part with a register pointer.

use std::sync::Arc;

use super::description::Description;
use crate::error::{Error, Result};

pub const NAME: &str = "registers";
/// An option needs a default, and no chip can have this reserved address.
const NO_ADDRESS: u8 = 0x7F;

/// The options that shape the register map, so that the description depends on them.
#[derive(Clone, Copy)]
struct Shape {
    pointer_bytes: u32,
    value_bytes: u32,
    /// The user has not said whether the pointer moves on.
    is_increment_assumed: bool,
}

fn text(Shape { pointer_bytes, value_bytes, .. }: Shape) -> String {
    let count = 1 << (8 * pointer_bytes);
    let highest_bit = 8 * value_bytes - 1;
    format!(
        r#"
version = 1
name = "{NAME}"
title = "Any I2C part with a register pointer"
sources = ["The usual convention of I2C parts: a write sets the pointer, and values follow from there"]

[options]
address = {{ range = [0x08, 0x7F], default = {NO_ADDRESS:#04X}, help = "the 7-bit I2C address; you must give it" }}
pointer_bits = {{ choices = ["8", "16"], default = "8", help = "the bits of a register address, high byte first" }}
width = {{ choices = ["8", "16"], default = "8", help = "the bits of a register value, high byte first" }}
increment = {{ choices = ["assumed", "yes", "no"], default = "assumed", help = "whether the pointer moves on after each value" }}

[bus.i2c]
address = "address"
readable = true

[pointer]
address_bytes = {pointer_bytes}
value_bytes = {value_bytes}
next = "pointer + pick(increment, 1, 1, 0)"

[[register]]
name = "register"
address = 0
count = {count}
fields.VALUE = {{ bits = "{highest_bit}:0", label = "VALUE", show = "{{value:X}}h", volatile = true }}

[[assumption]]
text = "The chip may change any register by itself, so a value that is read is never compared."

[[assumption]]
when = "increment == 0"
text = "The pointer moves on inside a frame. A later read that does not set the pointer again is marked as assumed."
"#
    )
}

fn with_shape(shape: Shape) -> Result<Arc<Description>> {
    let mut description = Description::parse(NAME, &text(shape))?;
    description.is_generic = true;
    // A description cannot give an option this name, because expressions use it for the pointer's value.
    description.options[1].name = "pointer".to_owned();
    description.map.is_increment_assumed = shape.is_increment_assumed;
    Ok(Arc::new(description))
}

/// The description with the default options.
pub fn generic_chip() -> Result<Arc<Description>> {
    with_shape(Shape { pointer_bytes: 1, value_bytes: 1, is_increment_assumed: true })
}

/// The description that suits these option values. Only the generic chip's depends on them.
pub fn fitted(description: Arc<Description>, options: &[f64]) -> Result<Arc<Description>> {
    let (true, &[address, pointer, width, increment]) = (description.is_generic, options) else {
        return Ok(description);
    };
    if address == f64::from(NO_ADDRESS) {
        let help = format!("write --device {NAME}:address=0x48; `busglow check` lists the addresses in a capture");
        return Err(Error::new(format!("`{NAME}` needs the I2C address of the chip")).help(help));
    }
    with_shape(Shape {
        pointer_bytes: pointer as u32 + 1,
        value_bytes: width as u32 + 1,
        is_increment_assumed: increment == 0.0,
    })
}
