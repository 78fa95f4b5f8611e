//! What triage is asked, and how it is to go about that.

use std::ffi::OsString;

use crate::{Mask, Setup};

/// What is asked about every case.
#[derive(Clone, Debug)]
pub struct Question {
    /// The run that these are compared with is always `rc` with counted arrays.
    pub setups: Vec<Setup>,
    /// The arguments of plain scripts.
    pub arguments: Vec<OsString>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Method {
    /// How many runs the search for the culprits of one difference may take. With none, there is no search.
    pub budget: usize,
    /// For what scripts print and write, and for the messages of PHPUnit's tests.
    pub masks: Vec<Mask>,
}

impl Default for Method {
    fn default() -> Self {
        Self { budget: 100, masks: Vec::new() }
    }
}
