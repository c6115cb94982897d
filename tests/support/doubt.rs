//! The one model by which tests see where the warning W0521 goes.

pub const CODE: &str = "W0521";

/// It warns at the levels 1 and 2, and not at 0. The response time of its client `u` rises with the level. At level 2,
/// some change that is advised warns too.
pub const MODEL: &str = "param level = 2
client u population 1 + 3 * level think 10 { call s.e times 2 }
task s { entry e { demand 0.2; call db.e; phase 2 { demand 1 } } }
task db { entry e { demand 0.1 } }
";
