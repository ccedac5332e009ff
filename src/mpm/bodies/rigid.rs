//! The motion of a rigid body, as in `bodies/rigid.wgsl`. It keeps its angular momentum, not its
//! spin, so free tumbling conserves that exactly.

use nalgebra::{Matrix3, Quaternion, UnitQuaternion};

use super::records::{Rigid, Vertex, carried, split};
use crate::geometry::{Mat3, Vec3};
use crate::mpm::model::{Model, Vec3f};
use crate::mpm::step::Clock;
use crate::scene::RigidBody;

type Orientation = UnitQuaternion<f32>;

fn matrix(columns: &[[f32; 4]; 3]) -> Matrix3<f32> {
    Matrix3::from_fn(|row, column| columns[column][row])
}

fn columns(matrix: &Matrix3<f32>) -> [[f32; 4]; 3] {
    [0, 1, 2].map(|column| matrix.column(column).push(0.0).into())
}

/// After a small rotation by this vector.
fn turned(orientation: Orientation, by: Vec3f) -> Orientation {
    let tangent = by * (0.5 + by.norm_squared() / 24.0);
    Orientation::new_normalize(Quaternion::from_parts(1.0, tangent) * *orientation)
}

impl Rigid {
    /// Also returns its pivot, in metres.
    pub fn of(body: &RigidBody, model: &Model) -> (Self, Vec3) {
        let (cell, moments) = (model.grid.cell, body.mesh.moments());
        let pivot = body.hinge.map_or(moments.centre, |hinge| {
            hinge.point + hinge.axis * hinge.axis.dot(&(moments.centre - hinge.point))
        });
        let (mass, offset) =
            (body.density * moments.volume / model.mass_unit, (moments.centre - pivot) / cell);
        let inertia = moments.inertia * (mass / (moments.volume * cell * cell))
            + mass * (offset.norm_squared() * Mat3::identity() - offset * offset.transpose());
        let (axis, compliance, momentum) = match body.hinge.map(|hinge| hinge.axis) {
            Some(axis) => {
                let about_axis = axis.dot(&(inertia * axis));
                (axis, axis * axis.transpose() / about_axis, about_axis * body.spin)
            }
            None => (Vec3::zeros(), inertia.try_inverse().unwrap_or_default(), inertia * body.spin),
        };
        let reach = body.mesh.positions.iter().map(|point| (point - pivot).norm());
        let mut rigid = Self {
            mass: mass as f32,
            inverse_mass: if body.hinge.is_some() { 0.0 } else { (1.0 / mass) as f32 },
            velocity: (body.velocity / cell).cast().into(),
            radius: (reach.fold(0.0, f64::max) / cell) as f32,
            momentum: momentum.cast().into(),
            restitution: body.restitution as f32,
            axis: axis.cast().into(),
            offset: offset.cast().into(),
            orientation: [0.0, 0.0, 0.0, 1.0],
            compliance_at_start: columns(&compliance.cast()),
            ..Default::default()
        };
        (rigid.cell, rigid.fraction) = split(&model.to_cells(&pivot));
        (rigid, pivot)
    }

    pub fn orientation(&self) -> Orientation {
        Orientation::new_unchecked(self.orientation.into())
    }

    pub fn pivot(&self) -> Vec3f {
        Vec3f::from_fn(|axis, _| self.cell[axis] as f32 + self.fraction[axis])
    }

    pub fn compliance(&self) -> Matrix3<f32> {
        matrix(&self.compliance)
    }

    pub fn spin(&self) -> Vec3f {
        self.compliance() * Vec3f::from(self.momentum)
    }

    /// On a hinge it never changes, and so rounding cannot tilt the axis.
    fn compliance_at(&self, orientation: Orientation) -> Matrix3<f32> {
        let (rotation, at_start) =
            (orientation.to_rotation_matrix(), matrix(&self.compliance_at_start));
        if self.inverse_mass == 0.0 { at_start } else { rotation * at_start * rotation.transpose() }
    }

    pub fn orient(&mut self) {
        self.compliance = columns(&self.compliance_at(self.orientation()));
    }

    /// The first half of a step: gravity and drag.
    pub fn accelerate(&mut self, clock: &Clock) {
        let gain = clock.dt * Vec3f::from(clock.gravity);
        let torque = (self.orientation() * Vec3f::from(self.offset)).cross(&(self.mass * gain));
        self.push(self.mass * gain, torque);
        self.velocity = self.velocity.map(|x| x * clock.kept);
        self.momentum = self.momentum.map(|x| x * clock.kept);
        self.orient();
    }

    /// By an impulse and its moment about the pivot.
    pub fn push(&mut self, impulse: Vec3f, moment: Vec3f) {
        self.velocity = (Vec3f::from(self.velocity) + self.inverse_mass * impulse).into();
        let (momentum, axis) = (Vec3f::from(self.momentum) + moment, Vec3f::from(self.axis));
        self.momentum =
            if self.inverse_mass == 0.0 { axis * axis.dot(&momentum) } else { momentum }.into();
    }

    /// The second half. It turns with the spin that it has in the middle of the step.
    pub fn advance(&mut self, dt: f32) {
        let (start, momentum, mut spin) =
            (self.orientation(), Vec3f::from(self.momentum), self.spin());
        for _ in 0..2 {
            spin = self.compliance_at(turned(start, 0.5 * dt * spin)) * momentum;
        }
        let mut orientation = turned(start, dt * spin);
        if self.inverse_mass == 0.0 {
            let axis = Vec3f::from(self.axis);
            orientation = Orientation::new_normalize(Quaternion::from_parts(
                orientation.w,
                axis * axis.dot(&orientation.imag()),
            ));
        }
        self.orientation = orientation.coords.into();
        let way = Vec3f::from(self.fraction) + dt * Vec3f::from(self.velocity);
        (self.cell, self.fraction) = carried(self.cell, way);
        self.orient();
    }

    /// Of the part of it that is at a point.
    #[inline]
    pub fn velocity_at(&self, point: &Vec3f) -> Vec3f {
        Vec3f::from(self.velocity) + self.spin().cross(&(point - self.pivot()))
    }

    /// Where one of its vertices is from the pivot, and its velocity.
    #[inline]
    pub fn motion_of(&self, vertex: &Vertex) -> (Vec3f, Vec3f) {
        let arm = self.orientation() * Vec3f::from(vertex.start);
        (arm, Vec3f::from(self.velocity) + self.spin().cross(&arm))
    }

    #[inline]
    pub fn carry(&self, vertex: &mut Vertex) {
        let (arm, velocity) = self.motion_of(vertex);
        (vertex.cell, vertex.fraction) = carried(self.cell, Vec3f::from(self.fraction) + arm);
        vertex.velocity = velocity.into();
    }
}
