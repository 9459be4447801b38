//! Which loop keeps a search from ending, and why.

use std::collections::BTreeMap;

use super::region::Region;
use super::search::Exploration;
use crate::base::Obstacle;

/// The regions that show what the search was last busy with.
const LATEST_REGIONS: usize = 64;

impl Exploration<'_> {
    pub fn obstacle(&self) -> Obstacle {
        let latest = self.reached.regions().iter().rev().take(LATEST_REGIONS);
        let mut counts: BTreeMap<usize, usize> = BTreeMap::new();
        for region in latest.filter(|region| self.has_come_round(region)) {
            *counts.entry(region.location).or_default() += 1;
        }
        let Some((busiest, _)) = counts.into_iter().max_by_key(|(_, count)| *count) else {
            let reason = "the rules have too many cases to follow them one by one".to_owned();
            return Obstacle { line: None, reason };
        };
        let location = &self.machine.locations[busiest];
        let mut rules = self.machine.rules.iter();
        let own_loop = rules.find(|rule| [rule.source, rule.target] == [Some(busiest); 2]);
        let cause = if self.unsteady.contains(&busiest) {
            "its variables do not all change at a steady rate"
        } else {
            "exploration had not covered them all when it ended"
        };
        let name = &location.name;
        Obstacle {
            line: Some(own_loop.map_or(location.line, |rule| rule.line)),
            reason: format!("the loop at {name} keeps reaching new states: {cause}"),
        }
    }

    /// Whether the way to the region has passed its location before.
    fn has_come_round(&self, region: &Region) -> bool {
        let mut earlier = self.trace(region.origin).filter_map(|origin| origin.parent);
        earlier.any(|id| self.reached[id].location == region.location)
    }
}
