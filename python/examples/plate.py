"""The least penalty of the C⁰ interior penalty method for a clamped plate, from scikit-fem's matrices.

The scheme (Engel et al., 2002) takes continuous quadratic elements for Δ²u = f, and penalises the jump
of the normal derivative by σ/h. dgstab has no fourth-order operator, but K + σP is all that it needs.
"""

from typing import Any

import numpy as np
import skfem

import dgstab


def plate(refinements: int) -> tuple[Any, Any]:
    """K and P on the unit square, without the unknowns on its boundary."""
    mesh, element = skfem.MeshTri().refined(refinements), skfem.ElementTriP2G()
    cells = skfem.Basis(mesh, element)
    sides = [skfem.InteriorFacetBasis(mesh, element, side=side) for side in (0, 1)]
    walls = skfem.FacetBasis(mesh, element)

    def bending(u: Any, v: Any, _: Any) -> Any:
        return np.einsum("ij...,ij...", u.hess, v.hess)

    def slope(u: Any, w: Any, side: int) -> Any:
        return (-1) ** side * np.einsum("i...,i...", u.grad, w.n)

    def moment(u: Any, w: Any) -> Any:
        return np.einsum("i...,ij...,j...", w.n, u.hess, w.n)

    def consistency(u: Any, v: Any, w: Any) -> Any:
        return -w.share * (moment(u, w) * slope(v, w, w.idx[1]) + moment(v, w) * slope(u, w, w.idx[0]))

    def jumps(u: Any, v: Any, w: Any) -> Any:
        return slope(u, w, w.idx[0]) * slope(v, w, w.idx[1]) / w.h

    def on_faces(form: Any) -> Any:
        form = skfem.BilinearForm(form)
        return skfem.asm(form, sides, sides, share=0.5) + skfem.asm(form, [walls], [walls], share=1.0)

    free = cells.complement_dofs(cells.get_dofs())
    base = skfem.asm(skfem.BilinearForm(bending), cells) + on_faces(consistency)
    return base[free][:, free], on_faces(jumps)[free][:, free]


def main() -> None:
    for refinements in range(1, 5):
        base, penalty = plate(refinements)
        (row,) = dgstab.penalty(base=base, penalty_matrix=penalty)
        print(
            f"{base.shape[0]:5} unknowns: unstable below {row['penalty_min']:.4f}, proven at {row['penalty_safe']:.4f}"
        )


if __name__ == "__main__":
    main()
