//! A whole runner, for a structure with a B-tree of targets and weights in each row.
//! Build it with `--release`, and run `dyngraph run-all --runner btree=PROGRAM`.

use std::collections::BTreeMap;

use dyngraph_harness::Structure;

#[derive(Clone)]
struct BTreeRows(Vec<BTreeMap<u32, f32>>);

impl Structure for BTreeRows {
    fn create(vertices: usize) -> Self {
        Self(vec![BTreeMap::new(); vertices])
    }

    fn insert_edge(&mut self, source: u32, target: u32, weight: f32) {
        self.0[source as usize].insert(target, weight);
    }

    fn remove_edge(&mut self, source: u32, target: u32) {
        self.0[source as usize].remove(&target);
    }

    fn visit_row(&self, source: u32, mut visit: impl FnMut(u32, f32)) {
        self.0[source as usize].iter().for_each(|(&target, &weight)| visit(target, weight));
    }

    // This one is optional. Without it, a lookup scans the row.
    fn has_edge(&self, source: u32, target: u32) -> bool {
        self.0[source as usize].contains_key(&target)
    }
}

fn main() -> dyngraph_harness::Result<()> {
    dyngraph_harness::run::<BTreeRows>()
}
