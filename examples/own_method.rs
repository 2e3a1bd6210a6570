//! The CFL numbers of upwind DG with a Runge-Kutta method given by its tableau.

use dgstab::{Case, Method, Pattern, time_step};

fn main() -> Result<(), dgstab::Error> {
    let ralston = Method::from_tableau(&[vec![], vec![0.5], vec![0.0, 0.75]], &[2.0 / 9.0, 1.0 / 3.0, 4.0 / 9.0])?;
    for order in 0..=4 {
        let mut case = Case::new(Pattern::Line, order);
        case.diffusivity = 0.0;
        case.velocity = Some(vec![1.0]);
        case.method = ralston.clone();
        println!("p = {order}: {:.4?}", time_step(&case)?.dt_max);
    }
    Ok(())
}
