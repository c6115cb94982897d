//! A flat queueing network.

index_vec::define_index_type! { pub struct StationId = u32; }
index_vec::define_index_type! { pub struct ClassId = u32; }

#[derive(Clone, Debug)]
pub struct Network {}
