//! The summary of a time step.

use super::{Fields, Summary, Tone, three_digits};
use crate::report::notes::{CURE, NO_LIMIT};
use crate::report::numbers;
use crate::report::table::Row;

/// Fields that are shown if they have a value, with their labels.
const FURTHER: [(&str, &str); 11] = [
    ("cfl", "CFL number"),
    ("penalty_value", "penalty"),
    ("c_value", "c"),
    ("kappa_value", "κ"),
    ("worst_angle", "worst angle"),
    ("worst_elevation", "worst elevation"),
    ("dt_advection", "advection alone"),
    ("dt_diffusion", "diffusion alone"),
    ("dt_rule", "usual rule"),
    ("dt_over_rule", "limit / rule"),
    ("courant", "Courant number"),
];
/// Mending the worst elements is worth a line if it gains this factor.
const WORTH_MENDING: f64 = 1.2;

impl Summary {
    pub(crate) fn of_step(row: &Row, subject: &str) -> Self {
        let row = Fields(row);
        let mut summary = match row.flag("stable") {
            Some(false) => unstable(row, subject),
            _ => usable(row, subject),
        };
        summary.add("guaranteed", guarantee(row));
        summary.add("limit", limit(row));
        let of_eigenvalues = row.shown("dt_eigenvalues").map(|dt| format!("{dt}, which is not safe to use"));
        summary.add("eigenvalues allow", of_eigenvalues);
        summary.add("growth rate", row.shown("growth_rate").filter(|_| row.flag("stable") == Some(false)));
        for (field, label) in FURTHER {
            summary.add(label, row.shown(field));
        }
        summary.add(if summary.tone == Tone::Unstable { "grows in" } else { "set by" }, row.place());
        let gain = row.number("gain_mended").filter(|&gain| gain >= WORTH_MENDING);
        let gain = gain
            .map(|gain| format!("the worst 1% of the elements have steps up to {} times below the rest", times(gain)));
        summary.add("worth mending", gain);
        summary.add("assumes", assumptions(row));
        summary.add("note", note(row));
        summary
    }
}

fn unstable(row: Fields, subject: &str) -> Summary {
    let cure = match (row.shown("penalty_value"), row.number("penalty_needed")) {
        (Some(given), Some(needed)) => {
            format!("The penalty {given} is too small: use {} or more.", three_digits(needed, f64::ceil))
        }
        _ => match remarks(row).find_map(|remark| remark.strip_prefix(CURE)) {
            Some(cure) => format!("To cure it, {cure}."),
            None if row.text("operator").is_some() => "Check the signs of the matrices, and their penalty.".into(),
            None => "No larger penalty is known to help: check the boundaries and the corrections.".into(),
        },
    };
    Summary::new(Tone::Unstable, "Unstable at any step.".into(), &cure, subject)
}

fn usable(row: Fields, subject: &str) -> Summary {
    let doubtful = |headline: String, remark: &str| Summary::new(Tone::Doubtful, headline, remark, subject);
    let verdict = verdict(row.0).map_or(String::new(), |verdict| verdict.replacen("the", "The", 1) + ".");
    if let Some(setting) = setting(row, "safe") {
        let tone = if row.text("certainty") == Some("proven") { Tone::Guaranteed } else { Tone::Doubtful };
        return Summary::new(tone, format!("Use {setting}."), &verdict, subject);
    }
    if let Some(setting) = setting(row, "max") {
        let doubt = match row.flag("stable") {
            Some(true) => "That is an estimate of the limit, with no guarantee.",
            _ => "That is an estimate of the limit, and it is not known whether the scheme is stable at all.",
        };
        return doubtful(format!("Stay below {setting}."), &format!("{doubt} {verdict}"));
    }
    if let Some(setting) = setting(row, "tolerant") {
        let cure = format!("At {setting} the growth is slow. A method such as rk3 or rk4 cures it. {verdict}");
        return doubtful("Weakly unstable at any step.".into(), &cure);
    }
    match remarks(row).any(|remark| remark.starts_with(NO_LIMIT)) {
        true => doubtful("No limit on the step was found.".into(), ""),
        false => doubtful("No step can be given.".into(), "The note says why."),
    }
}

/// The step whose field has this `ending`: as the solver's settings if there are any, and else as Δt.
fn setting(row: Fields, ending: &str) -> Option<String> {
    let assigned = |name: &str, field: &str| {
        row.number(&format!("{field}_{ending}")).map(|value| format!("{name} = {}", three_digits(value, f64::floor)))
    };
    let of_solver = ["constant", "viscous_constant"].into_iter().filter_map(|field| assigned(row.text(field)?, field));
    of_solver.reduce(|first, second| format!("{first} and {second}")).or_else(|| assigned("dt", "dt"))
}

fn times(ratio: f64) -> String {
    numbers::show("", (10.0 * ratio).floor() / 10.0)
}

/// How the value in the solver's file stands against the limit, as a remark for the note.
pub(crate) fn verdict(row: &Row) -> Option<String> {
    let row = Fields(row);
    let number = |field: &str, ending: &str| row.number(&format!("{field}_{ending}"));
    let limit_of = |field: &str| number(field, "max").or(number(field, "tolerant"));
    // Of two settings, the solver follows the one that gives the smaller step.
    let share = |field: &str| Some(number(field, "given")? / limit_of(field).or(number(field, "safe"))?);
    let is_viscous = share("viscous_constant").is_some_and(|own| share("constant").is_none_or(|other| own < other));
    let field = if is_viscous { "viscous_constant" } else { "constant" };
    let given = number(field, "given")?;
    let past =
        |step: f64, name: &str| format!("is {} times {name}, and may blow up", three_digits(given / step, f64::ceil));
    let standing = match (number(field, "safe"), limit_of(field)) {
        (Some(safe), _) if 1.1 * given <= safe => format!("is safe, and could be {} times larger", times(safe / given)),
        (Some(safe), _) if given <= safe => "is safe".into(),
        (Some(_), Some(limit)) if given <= limit => "is within the limit, but past what is guaranteed".into(),
        (None, Some(limit)) if 1.1 * given <= limit => {
            format!("is within the limit, which is {} times larger", times(limit / given))
        }
        (None, Some(limit)) if given <= limit => "is within the limit".into(),
        (_, Some(limit)) => past(limit, "the limit"),
        (Some(safe), None) => past(safe, "the safe value"),
        (None, None) => return None,
    };
    Some(format!("the file's {} = {} {standing}", row.text(field)?, numbers::plain(given)))
}

/// A step, with the solver's setting for it where that is another number.
fn step(row: Fields, ending: &str) -> Option<String> {
    let (field, of_solver) = (format!("dt_{ending}"), format!("constant_{ending}"));
    let dt = row.shown(&field)?;
    match row.text("constant").zip(row.shown(&of_solver)) {
        Some((name, value)) if row.number(&of_solver) != row.number(&field) => Some(format!("{dt} ({name} = {value})")),
        _ => Some(dt),
    }
}

fn guarantee(row: Fields) -> Option<String> {
    let scope = match row.text("certainty")? {
        "modelled" => ", for a model with the assumptions below",
        "frozen" => ", with the coefficients frozen in each element, which is no proof",
        _ => "",
    };
    Some(step(row, "safe")? + scope)
}

fn limit(row: Fields) -> Option<String> {
    let way = match row.text("found_by")? {
        "eigenvalues" => "the eigenvalues",
        "numerical-range" => "the numerical range",
        "marches" => "marches",
        _ => "single elements",
    };
    let tolerant = || step(row, "tolerant").map(|step| step + " for a growth of a millionth in a step");
    Some(format!("{}, from {way}", step(row, "max").or_else(tolerant)?))
}

fn assumptions(row: Fields) -> Option<String> {
    let assumes = row.text("assumes")?;
    let advice = if row.text("solver") == Some("pyfr") { " (give --solution for a developed flow)" } else { "" };
    Some(assumes.replace("the initial state", &format!("the initial state{advice}")))
}

/// The parts of the note that the headline has not said.
fn remarks(row: Fields<'_>) -> impl Iterator<Item = &str> {
    let verdict = verdict(row.0);
    let remarks = row.text("note").into_iter().flat_map(|note| note.split("; "));
    remarks.filter(move |&remark| Some(remark) != verdict.as_deref())
}

fn note(row: Fields) -> Option<String> {
    remarks(row).map(String::from).reduce(|all, next| format!("{all}; {next}"))
}
