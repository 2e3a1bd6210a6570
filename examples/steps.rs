//! What an over-cautious penalty costs in time step, order by order.

use dgstab::{Case, Pattern, Penalty, Rule, time_step};

fn main() -> Result<(), dgstab::Error> {
    for order in 1..=6 {
        let mut case = Case::new(Pattern::Tri, order);
        case.angle = 60.0;
        let mut steps = Vec::new();
        for rule in [Rule::Local, Rule::Shahbazi] {
            case.penalty = Some(Penalty::Rule(rule));
            steps.extend(time_step(&case)?.dt_safe);
        }
        if let [sharp, cautious] = steps[..] {
            println!("p = {order}: the local rule allows {:.1} times Shahbazi's step", sharp / cautious);
        }
    }
    Ok(())
}
