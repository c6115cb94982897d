//! SRVN text and LQN XML, to and from the model.

mod lqn;
mod pragma;
pub mod srvn;
pub mod xml;

pub use pragma::apply_pragma;
