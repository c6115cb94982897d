//! SRVN text and LQN XML, to and from the model.

mod lqn;
mod phases;
mod pragma;
pub mod srvn;
pub mod write;
pub mod xml;

pub use lqn::unsupported;
pub use pragma::apply_pragma;
pub use srvn::spex::SEVERAL_VALUES;
