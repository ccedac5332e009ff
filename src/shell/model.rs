//! All that is elastic about one level of the hierarchy, and the Hessian that it adds up to.

use super::membrane::MembraneModes;
use super::midedge::{Midedge, PlateModes};
use super::wrinkling::COARSE_SHARE;
use super::{Elements, Loads, Prolongation};
use crate::geometry::Vec3;
use crate::linear::{BlockMatrix, Freedom, Row, dot};

pub(crate) struct Model {
    /// Of the level's own mesh. Their Hessian steers the search.
    pub elements: Elements,
    /// On a coarse level, the finest mesh as it rides on this one. The bending and the loads are
    /// then its, and a share of the stretching.
    pub finest: Option<(Prolongation, Elements)>,
    /// On the finest level, the bending of the triangles that have no hinges.
    pub(super) midedge: Option<Midedge>,
}

impl Model {
    pub fn new(elements: Elements) -> Self {
        Self { elements, finest: None, midedge: None }
    }

    /// A coarse level whose vertices are at `rest`.
    pub fn coarse(
        mut elements: Elements,
        rest: &[Vec3],
        map: Prolongation,
        mut finest: Elements,
    ) -> Self {
        (elements.membrane_share, finest.membrane_share) = (COARSE_SHARE, 1.0 - COARSE_SHARE);
        finest.soften_outliers(&elements, rest, &map);
        elements.stiffen_for_straddlers(rest, &map, &finest);
        Self { finest: Some((map, finest)), ..Self::new(elements) }
    }

    /// With mid-edge bending in place of hinges, if this is the finest level and any material asks
    /// for that. `freedom` has an entry for each node of the Newton system so far.
    pub fn with_midedge(&self, freedom: &[Freedom]) -> Option<Self> {
        let (elements, midedge) =
            self.finest.is_none().then(|| Midedge::split(&self.elements, freedom))??;
        Some(Self { midedge, ..Self::new(elements) })
    }

    /// The elements on whose vertices the loads act.
    pub fn loaded(&self) -> &Elements {
        self.finest.as_ref().map_or(&self.elements, |(_, elements)| elements)
    }

    /// The forces that `loads` put on the level's own vertices, when those are at `x`.
    pub fn nodal_loads(&self, loads: &Loads, x: &[Vec3]) -> Vec<Vec3> {
        let Some((map, elements)) = &self.finest else { return loads.on(&self.elements, x) };
        map.restrict(x, &loads.on(elements, &map.prolong(x)))
    }

    /// A matrix with a block for each two vertices that share an element, and rows for any angles.
    pub fn empty_hessian(&self) -> BlockMatrix {
        let (mut matrix, vertices) = (BlockMatrix::default(), self.elements.vertex_count());
        let nodes = self.midedge.as_ref().map_or(vertices, Midedge::nodes);
        matrix.set_pattern(nodes, |node, columns| match &self.midedge {
            Some(midedge) if node >= vertices => midedge.add_columns(node, columns),
            _ => self.elements.add_columns(node, columns),
        });
        matrix
    }

    /// Multiplies out and sums the modes of a node's elements, in f64.
    #[inline]
    pub(super) fn add_to_row(
        &self,
        membranes: &[MembraneModes],
        hinges: &[[Vec3; 4]],
        plates: &[PlateModes],
        node: usize,
        row: &mut Row,
    ) {
        self.midedge.iter().for_each(|midedge| midedge.add_to_row(plates, node, row));
        if node < self.elements.vertex_count() {
            self.elements.add_to_row(membranes, hinges, node, row);
        }
    }

    /// `freedom`, and then that of any angles.
    pub fn with_angles(&self, mut freedom: Vec<Freedom>) -> Vec<Freedom> {
        self.midedge.iter().for_each(|midedge| midedge.add_freedom(&mut freedom));
        freedom
    }

    /// `product += hessian × step`, where any angles follow the step in balance.
    pub fn add_product(&self, hessian: &BlockMatrix, step: &[Vec3], product: &mut [Vec3]) {
        match &self.midedge {
            Some(midedge) => midedge.add_product(hessian, step, product),
            None => hessian.add_product(step, product),
        }
    }

    /// `step` times that product.
    pub fn stiffness_along(&self, hessian: &BlockMatrix, step: &[Vec3]) -> f64 {
        if self.midedge.is_none() {
            return hessian.stiffness_along(step);
        }
        let mut product = vec![Vec3::zeros(); step.len()];
        self.add_product(hessian, step, &mut product);
        dot(&product, step)
    }
}
