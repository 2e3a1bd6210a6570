//! Whether MFEM's default penalty is safe on a Gmsh mesh, and where it is weakest.

use dgstab::{Case, Domain, Penalty, Rule, least_penalty};

fn main() -> Result<(), dgstab::Error> {
    let path = std::env::args_os().nth(1).unwrap_or("examples/wing.msh".into());
    let mut case = Case::new(Domain::Mesh(path.into()), 3);
    case.penalty = Some(Penalty::Rule(Rule::Mfem));
    let found = least_penalty(&case)?;
    match found.factor_min {
        Some(factor) => println!("the default must be multiplied by at least {factor:.3}"),
        None => println!("{}", found.note.unwrap_or_default()),
    }
    println!("the weakest elements are {:?}, near {:.3?}", found.critical.elements, found.critical.position);
    Ok(())
}
