//! How far an audit has come, for the line of progress.

use std::sync::Arc;

use crate::Options;
use crate::evidence::Draft;

/// The options, with the count of settled checks before whatever their line of progress says.
pub fn counting(draft: &Draft, options: &Options) -> Options {
    let mut options = options.clone();
    if let Some(progress) = options.progress.take() {
        let (known, properties) = (&draft.established, &draft.model.outline.properties);
        let is_settled = |rules: &[usize]| {
            rules.iter().any(|it| known.fired[*it].is_some())
                || rules.iter().all(|it| known.never.contains(it))
        };
        let settled = properties.iter().filter(|it| is_settled(&it.rules)).count();
        let count = format!("{settled} of {} checks settled", properties.len());
        options.progress = Some(Arc::new(move |methods| {
            progress(&[&[count.as_str()], methods].concat())
        }));
    }
    options
}

/// Says which stage starts.
pub fn announce(stage: &str, draft: &Draft, options: &Options) {
    if let Some(progress) = counting(draft, options).progress {
        progress(&[stage]);
    }
}
