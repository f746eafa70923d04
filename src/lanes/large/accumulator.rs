//! Powers of one residue, behind the interface of powers in lanes.

use std::sync::Arc;

use rug::Integer;

use super::engine::{CacheLine, Engine};
use crate::lanes::{Accumulator, MAX_LANES};

pub struct LargeBasePhi {
    engine: Arc<dyn Engine>,
    value: Vec<CacheLine>,
    table: Vec<Vec<CacheLine>>,
    sound: bool,
}

impl LargeBasePhi {
    pub fn new(engine: Arc<dyn Engine>) -> Self {
        LargeBasePhi { engine, value: Vec::new(), table: Vec::new(), sound: true }
    }
}

impl Accumulator for LargeBasePhi {
    fn set(&mut self, values: &[&Integer]) {
        self.value = self.engine.write(values[0]);
    }

    fn get(&mut self) -> Vec<Option<Integer>> {
        vec![self.sound.then(|| self.engine.read(&self.value))]
    }

    fn remember(&mut self) {
        let mut spectrum = self.value.clone();
        self.engine.transform(&mut spectrum);
        self.table.push(spectrum);
    }

    fn square(&mut self, factors: &[u64; MAX_LANES]) {
        self.sound = self.sound && self.engine.square(&mut self.value, factors[0]);
    }

    fn multiply(&mut self, entries: &[usize; MAX_LANES]) {
        self.sound = self.sound && self.engine.multiply(&mut self.value, &self.table[entries[0]]);
    }
}
