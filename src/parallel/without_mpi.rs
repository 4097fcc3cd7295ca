//! The build without MPI, in which no job can exist.

use crate::error::Result;

#[derive(Clone)]
pub(super) enum Job {}

impl Job {
    pub fn start() -> Result<Option<Self>> {
        Ok(None)
    }

    pub fn rank(&self) -> usize {
        match *self {}
    }

    pub fn size(&self) -> usize {
        match *self {}
    }

    pub fn is_a_part(&self) -> bool {
        match *self {}
    }

    pub fn allows_threads(&self) -> bool {
        match *self {}
    }

    pub fn broadcast(&self, _: usize, _: &mut [u8]) {
        match *self {}
    }

    pub fn maximum(&self, _: f64) -> f64 {
        match *self {}
    }

    pub fn add_up(&self, _: &mut [i64]) {
        match *self {}
    }

    pub fn all_gather(&self, _: u64, _: &mut [u64]) {
        match *self {}
    }

    pub fn swap_notes(&self, _: &[(usize, [u64; 2])], _: &mut [[u64; 2]]) {
        match *self {}
    }

    pub fn while_sending(&self, _: usize, _: &[u8], _: impl FnOnce()) {
        match *self {}
    }

    pub fn while_receiving(&self, _: usize, _: &mut [u8], _: impl FnOnce()) {
        match *self {}
    }
}
