//! Which loop keeps a search from ending, and why.

use std::collections::BTreeMap;

use flatcert_formats::machine::Machine;

use super::search::Exploration;
use crate::base::Obstacle;
use crate::loops::affine::RegionId;

/// The regions that show what the search was last busy with.
const LATEST_REGIONS: usize = 64;

impl Exploration<'_> {
    pub fn obstacle(&self, machine: &Machine) -> Obstacle {
        let latest = (0..self.reachable.regions().len())
            .rev()
            .take(LATEST_REGIONS);
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        for id in latest.map(RegionId).filter(|id| self.has_come_round(*id)) {
            *counts.entry(self.reachable[id].location).or_default() += 1;
        }
        let Some((busiest, _)) = counts.into_iter().max_by_key(|(_, count)| *count) else {
            let reason = "the rules have too many cases to follow them one by one";
            return Obstacle::new(None, reason);
        };
        let location = &machine.locations[busiest];
        let mut rules = machine.rules.iter();
        let own_loop = rules.find(|rule| [rule.source, rule.target] == [Some(busiest); 2]);
        let cause = if self.reachable.cycles.unsteady.contains(&busiest) {
            "its variables do not all change at a steady rate"
        } else {
            "exploration had not covered them all when it ended"
        };
        let (name, line) = (&location.name, own_loop.map_or(location.line, |it| it.line));
        let reason = format!("the loop at {name} keeps reaching new states: {cause}");
        Obstacle::new(Some(line), reason)
    }

    /// Whether the way to the region has passed its location before.
    fn has_come_round(&self, id: RegionId) -> bool {
        let mut earlier = self
            .reachable
            .ancestry(id)
            .filter_map(|origin| origin.parent);
        earlier.any(|other| self.reachable[other].location == self.reachable[id].location)
    }
}
