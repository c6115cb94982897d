//! SRVN text, LQN XML, conversion, and the stand-in for `lqns`.

mod convert;
mod lqns;
mod random;
#[path = "../language/sandbox.rs"]
mod sandbox;
mod srvn;
mod xml;
