//! The paths of the original that a merged rule stands for.

use std::collections::BTreeSet;
use std::ops::Index;

/// A route's parts have smaller numbers than the route.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RouteId(usize);

/// No path of a route passes a location twice, but it may end where it began.
#[derive(Clone, Debug)]
pub enum Route {
    Rule(usize),
    Then(RouteId, RouteId),
    Any(Vec<RouteId>),
}

#[derive(Clone, Debug, Default)]
pub struct Routes {
    routes: Vec<Route>,
    sizes: Vec<usize>,
}

impl Index<RouteId> for Routes {
    type Output = Route;

    fn index(&self, route: RouteId) -> &Route {
        &self.routes[route.0]
    }
}

impl Routes {
    pub fn add(&mut self, route: Route) -> RouteId {
        let parts = match &route {
            Route::Rule(_) => &[][..],
            Route::Then(first, second) => &[*first, *second],
            Route::Any(branches) => branches,
        };
        let sizes = parts.iter().map(|part| self.size(*part));
        self.sizes
            .push(sizes.reduce(usize::saturating_add).unwrap_or(1));
        self.routes.push(route);
        RouteId(self.routes.len() - 1)
    }

    /// The number of rules in the route, when it is written out as a tree.
    pub fn size(&self, route: RouteId) -> usize {
        self.sizes[route.0]
    }

    /// The route and all its parts, parts first.
    pub fn parts(&self, route: RouteId) -> BTreeSet<RouteId> {
        self.walk(route, |first, second| vec![first, second])
    }

    /// The rules with which a path of the route can end.
    pub fn last_rules(&self, route: RouteId) -> Vec<usize> {
        self.rules_among(self.walk(route, |_, second| vec![second]))
    }

    /// The rules of one path, which takes at each fork the first branch that is `open`.
    pub fn path(&self, route: RouteId, open: impl Fn(RouteId) -> bool) -> Vec<usize> {
        let mut rules = Vec::new();
        let mut pending = vec![route];
        while let Some(next) = pending.pop() {
            match &self[next] {
                Route::Rule(rule) => rules.push(*rule),
                Route::Then(first, second) => pending.extend([*second, *first]),
                Route::Any(branches) => pending.extend(branches.iter().find(|b| open(**b))),
            }
        }
        rules
    }

    fn walk(
        &self,
        route: RouteId,
        follow: impl Fn(RouteId, RouteId) -> Vec<RouteId>,
    ) -> BTreeSet<RouteId> {
        let mut seen = BTreeSet::new();
        let mut pending = vec![route];
        while let Some(next) = pending.pop() {
            if !seen.insert(next) {
                continue;
            }
            match &self[next] {
                Route::Rule(_) => {}
                Route::Then(first, second) => pending.extend(follow(*first, *second)),
                Route::Any(branches) => pending.extend(branches),
            }
        }
        seen
    }

    fn rules_among(&self, parts: BTreeSet<RouteId>) -> Vec<usize> {
        let rule = |part: RouteId| match self[part] {
            Route::Rule(rule) => Some(rule),
            _ => None,
        };
        parts.into_iter().filter_map(rule).collect()
    }
}
