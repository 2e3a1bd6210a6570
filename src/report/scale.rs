//! The range of an axis, and its ticks.

use super::figure::Axis;
use super::numbers;

#[derive(Clone)]
pub(super) struct Scale {
    /// The ends, as logarithms on a logarithmic axis.
    pub(super) low: f64,
    pub(super) high: f64,
    log: bool,
    fixed: Vec<(f64, String)>,
    /// Whole numbers in the data, where they are few enough to be the ticks.
    whole: Vec<f64>,
}

impl Scale {
    /// A range that holds the values, with `margin` of its length to spare at each end.
    pub(super) fn new(axis: &Axis, values: impl Iterator<Item = f64>, margin: f64) -> Self {
        let mut scale =
            Self { low: f64::MAX, high: f64::MIN, log: axis.log, fixed: axis.ticks.clone(), whole: Vec::new() };
        let mut few = true;
        for value in
            values.chain(axis.ticks.iter().map(|tick| tick.0)).filter(|&x| x.is_finite() && (x > 0.0 || !axis.log))
        {
            let x = scale.transform(value);
            (scale.low, scale.high) = (scale.low.min(x), scale.high.max(x));
            few &= value.fract() == 0.0 && scale.whole.len() <= 10;
            if few && !scale.whole.contains(&value) {
                scale.whole.push(value);
            }
        }
        if !few || scale.whole.len() < 3 || margin == 0.0 {
            scale.whole.clear();
        }
        if scale.low > scale.high {
            (scale.low, scale.high) = (0.0, 1.0);
        }
        let length = scale.high - scale.low;
        let spare = match length <= 1e-9 * scale.high.abs() {
            true => Some(0.05 * scale.high.abs()).filter(|&x| x > 0.0).unwrap_or(1.0),
            false => margin * length * f64::from(axis.ticks.is_empty()),
        };
        Self { low: scale.low - spare, high: scale.high + spare, ..scale }
    }

    fn transform(&self, value: f64) -> f64 {
        if self.log { value.log10() } else { value }
    }

    /// 0 at the low end and 1 at the high one. It is not finite where the axis cannot show the value.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        (self.transform(value) - self.low) / (self.high - self.low)
    }

    /// About `count` values with their labels. An empty label is a minor tick.
    pub(super) fn ticks(&self, count: f64) -> Vec<(f64, String)> {
        let apart = |a: &f64| self.whole.iter().all(|b| a == b || (self.fraction(*a) - self.fraction(*b)).abs() > 0.07);
        let mut ticks = if !self.fixed.is_empty() {
            self.fixed.clone()
        } else if !self.whole.is_empty() && self.whole.iter().all(apart) {
            self.whole.iter().copied().map(label).collect()
        } else if self.log && self.high - self.low > 0.7 {
            self.decades(count)
        } else {
            let [low, high] = [self.low, self.high].map(|x| if self.log { 10f64.powf(x) } else { x });
            let decade = 10f64.powf(((high - low) / count).log10().floor());
            let step = [1.0, 2.0, 5.0].map(|k| k * decade).into_iter().find(|step| (high - low) / step <= 1.3 * count);
            let step = step.unwrap_or(10.0 * decade);
            (0..30).map(|i| label(((low / step).ceil() + f64::from(i)) * step + 0.0)).collect()
        };
        ticks.retain(|tick| (-1e-9..=1.0 + 1e-9).contains(&self.fraction(tick.0)));
        ticks
    }

    fn decades(&self, count: f64) -> Vec<(f64, String)> {
        let span = self.high - self.low;
        let every = (span / (1.3 * count)).ceil() as i32;
        let tick = |power: i32, k: i32| {
            let x = f64::from(k) * 10f64.powi(power);
            match k {
                1 | 2 | 5 if span < 2.2 => Some(label(x)),
                1 if power % every == 0 => Some((x, power_of_ten(&power.to_string()))),
                _ => (span < 7.0 || (k == 1 && span < 40.0)).then(|| (x, String::new())),
            }
        };
        (self.low.floor() as i32..=self.high.ceil() as i32)
            .flat_map(|power| (1..10).map(move |k| (power, k)))
            .filter_map(|(p, k)| tick(p, k))
            .collect()
    }
}

fn power_of_ten(exponent: &str) -> String {
    let raised = |c: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(c.to_digit(10).map_or(10, |d| d as usize)).unwrap_or('⁻');
    "10".chars().chain(exponent.chars().map(raised)).collect()
}

fn label(x: f64) -> (f64, String) {
    let text = numbers::plain(format!("{x:.9e}").parse().unwrap_or(x));
    let text = match text.split_once('e') {
        Some(("1", exponent)) => power_of_ten(exponent),
        Some((digits, exponent)) => format!("{digits}×{}", power_of_ten(exponent)),
        None => text,
    };
    (x, text.replace('-', "−"))
}
