//! The one model by which tests see where the warning W0521 goes.

pub const CODE: &str = "W0521";

/// It warns at the levels 1 and 2, and not at 0. The response time of its client `u` rises with the level. At level 2,
/// some change that is advised warns too.
pub const MODEL: &str = "param level = 2
client u population 1 + 3 * level think 8 { call s.e exactly 1; send s.log exactly 1 }
task s { entry e { demand 0.05 }; entry log { demand 1 } }
";
