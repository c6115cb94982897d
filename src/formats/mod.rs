//! SRVN text and LQN XML, to and from the model.

mod lqn;
mod pragma;
pub mod srvn;

pub use pragma::apply_pragma;
