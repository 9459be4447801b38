//! The Int variables along the run, one small plot each.

use flatcert_formats::machine::Model;
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};
use rustc_hash::FxHashMap;

use super::markup::{element, escaped, shortened};
use crate::base::allowance;
use crate::base::budget::{Attempt, Budget};
use crate::explain::{Datum, Run, RunState, is_users};
use crate::logic::print::counted;

/// A prime, so that evenly spaced samples seldom fall in step with a loop's period.
const SAMPLES: usize = 199;
const MOST_PLOTS: usize = 12;
/// Up to this many points are each marked.
const FEW_POINTS: usize = 40;

/// The plotted area, and the room for the axes' labels to its left and below it.
const WIDTH: f64 = 330.0;
const HEIGHT: f64 = 96.0;
const LEFT: f64 = 84.0;
const BELOW: f64 = 24.0;

/// The values of all variables of one name.
struct Series<'a> {
    name: &'a str,
    /// Each a step and the value after it.
    points: Vec<[&'a BigInt; 2]>,
}

pub fn plots(model: &Model, run: &Run) -> String {
    let Ok(states) = sample(run) else {
        return element(
            "p",
            "The plots are left out: this run's states take too long to work out.",
        );
    };
    let last = states.last().map_or(BigInt::zero(), |it| it.step.clone());
    let mut series = series(model, &states);
    series.retain(|it| it.points.iter().any(|[_, value]| *value != it.points[0][1]));
    if series.is_empty() {
        return String::new();
    }
    let mut note = match last < states.len().into() {
        true => "Each variable that changes, after every step.".to_owned(),
        false => format!(
            "Each variable that changes, sampled at {} steps: it may swing between them.",
            states.len()
        ),
    };
    if series.len() > MOST_PLOTS {
        note += &format!(
            " Left out: {}.",
            counted(series.len() - MOST_PLOTS, "variable")
        );
    }
    let figures: String = series
        .iter()
        .take(MOST_PLOTS)
        .map(|it| plot(it, &last))
        .collect();
    format!("<div class=\"plots\">\n{figures}</div>\n<p class=\"note\">{note}</p>\n")
}

fn sample(run: &Run) -> Attempt<Vec<RunState>> {
    run.states(
        &run.samples(SAMPLES)?,
        &Budget::unlimited().share(allowance::HUGE),
    )
}

fn series<'a>(model: &'a Model, states: &'a [RunState]) -> Vec<Series<'a>> {
    let machine = &model.machine;
    let mut series: Vec<Series> = Vec::new();
    let mut places: FxHashMap<&str, usize> = FxHashMap::default();
    for state in states {
        let variables = machine.variables(machine.rules[state.rule].target);
        let values = variables.iter().zip(&state.values);
        for (declared, value) in values.filter(|(it, _)| is_users(model, it)) {
            let Datum::Int(value) = value else { continue };
            let (name, points) = (declared.name.as_str(), Vec::new());
            let place = *places.entry(name).or_insert_with(|| {
                series.push(Series { name, points });
                series.len() - 1
            });
            series[place].points.push([&state.step, &value.constant]);
        }
    }
    series
}

fn plot(series: &Series, last: &BigInt) -> String {
    let values = || series.points.iter().map(|[_, value]| *value);
    let (Some(low), Some(high)) = (values().min(), values().max()) else {
        return String::new();
    };
    let point = |[step, value]: &[&BigInt; 2]| {
        let x = WIDTH * fraction(step, last);
        let y = HEIGHT * fraction(&(high - *value), &(high - low));
        format!("{x:.1},{y:.1}")
    };
    let points: Vec<String> = series.points.iter().map(point).collect();
    let class = if points.len() <= FEW_POINTS {
        "dotted"
    } else {
        "smooth"
    };
    let label = |class: &str, x: f64, y: f64, prefix: &str, number: &BigInt| {
        let short = axis_number(number);
        format!(
            "<text class=\"{class}\" x=\"{x}\" y=\"{y}\"><title>{number}</title>{prefix}{short}</text>"
        )
    };
    let labels = [
        label("end", -6.0, 4.0, "", high),
        label("end", -6.0, HEIGHT + 4.0, "", low),
        label("start", 0.0, HEIGHT + 17.0, "step ", &BigInt::zero()),
        label("end", WIDTH, HEIGHT + 17.0, "step ", last),
    ];
    format!(
        "<figure><figcaption>{}</figcaption><svg class=\"plot\" viewBox=\"-{LEFT} -8 {} {}\">\
         <path class=\"axes\" d=\"M0,0 V{HEIGHT} H{WIDTH}\"/><path class=\"grid\" d=\"M0,0 H{WIDTH}\"/>\
         <polyline class=\"{class}\" points=\"{}\"/>{}</svg></figure>\n",
        escaped(&shortened(series.name, 48)),
        LEFT + WIDTH + 8.0,
        HEIGHT + BELOW + 8.0,
        points.join(" "),
        labels.concat(),
    )
}

/// `part / whole`, for numbers beyond the range of a float too. `whole` is positive.
fn fraction(part: &BigInt, whole: &BigInt) -> f64 {
    const SCALE: u32 = 1 << 20;
    let scaled: BigInt = part * SCALE / whole.max(&BigInt::from(1));
    scaled.to_f64().unwrap_or(0.0) / f64::from(SCALE)
}

/// Exact up to eleven digits, and then as `≈1.23e17`.
fn axis_number(number: &BigInt) -> String {
    let digits = number.magnitude().to_string();
    if digits.len() <= 11 {
        return number.to_string();
    }
    let sign = if *number < BigInt::zero() { "-" } else { "" };
    let about = if digits[3..].trim_matches('0').is_empty() {
        ""
    } else {
        "≈"
    };
    format!(
        "{about}{sign}{}.{}e{}",
        &digits[..1],
        &digits[1..3],
        digits.len() - 1
    )
}
