//! The `points` table of a result.

use prilog_adjust::Adjustment;
use prilog_geometry::survey_line::Line;
use prilog_model::{Control, Frame, MM, PointId, PointIx, Points, Precision, Role};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct PointRow {
    pub id: PointId,
    pub role: Role,
    /// Fixed or adjusted; a coordinate that is only approximate is absent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub east: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub north: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height: Option<f64>,
    #[serde(flatten)]
    pub precision: Precision,
    /// The semi-axes of the confidence ellipse.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence_a_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confidence_b_mm: Option<f64>,
    #[serde(flatten)]
    pub own_axes: Option<OwnAxes>,
    /// Where to draw it: its coordinates or, for a benchmark, the listed ones.
    #[serde(skip)]
    pub drawn_at: Option<[f64; 2]>,
}

/// The plan position in the input's own axes.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct OwnAxes {
    pub x: f64,
    pub y: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_x_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sigma_y_mm: Option<f64>,
}

impl PointRow {
    fn new(id: &PointId, role: Role, [east, north, height]: [Option<f64>; 3], frame: Option<Frame>) -> Self {
        let plan = east.zip(north).map(<[f64; 2]>::from);
        let own_axes = frame.zip(plan).map(|(frame, plan)| frame.xy(plan)).map(|[x, y]| OwnAxes {
            x,
            y,
            sigma_x_mm: None,
            sigma_y_mm: None,
        });
        let precision = Precision::default();
        Self {
            id: id.clone(),
            role,
            east,
            north,
            height,
            precision,
            confidence_a_mm: None,
            confidence_b_mm: None,
            own_axes,
            drawn_at: plan,
        }
    }

    /// Every fixed or adjusted point.
    pub fn adjusted(adjustment: &Adjustment, confidence_factor: f64) -> Vec<Self> {
        let network = &adjustment.network;
        let row = |point: PointIx| {
            let coordinates = Some(adjustment.coordinates(point)).filter(|coordinates| *coordinates != [None; 3])?;
            let mut row = Self::new(&network.points[point].id, adjustment.role(point), coordinates, network.frame);
            let covariance = adjustment.point_cofactors(point) * adjustment.variance_factor();
            row.precision = Precision::of(&covariance, adjustment.problem.unknowns.parts(point));
            row.drawn_at = row.drawn_at.or(network.points[point].plan);
            if let Some(ellipse) = row.precision.ellipse {
                row.confidence_a_mm = Some(ellipse.ellipse_a_mm * confidence_factor);
                row.confidence_b_mm = Some(ellipse.ellipse_b_mm * confidence_factor);
                if let Some((own, frame)) = row.own_axes.as_mut().zip(network.frame) {
                    [own.sigma_x_mm, own.sigma_y_mm] =
                        [frame.x, frame.y].map(|[east, north]| Some(covariance.sigma_along([east, north, 0.0]) / MM));
                }
            }
            Some(row)
        };
        network.points.indices().filter_map(row).collect()
    }

    /// A point as the adjustment of the heights beside a plan has it.
    pub fn of_height(heights: &Adjustment, point: PointIx) -> Self {
        let listed = &heights.network.points[point];
        let mut row = Self::new(&listed.id, heights.role(point), [None, None, heights.coordinates(point)[2]], None);
        let covariance = heights.point_cofactors(point) * heights.variance_factor();
        row.precision = Precision::of(&covariance, heights.problem.unknowns.parts(point));
        row.drawn_at = listed.plan;
        row
    }

    /// Adds the points of survey lines that `rows` does not hold yet.
    pub fn add_from_lines(rows: &mut Vec<Self>, lines: &[Line], points: &Points, frame: Option<Frame>) {
        for on_line in lines.iter().flat_map(|line| &line.points) {
            let Some(point) = points.find(on_line.id.as_str()).map(|point| &points[point]) else { continue };
            if !rows.iter().any(|row| row.id == point.id) {
                let role = if point.control.plan == Control::Fixed { Role::Fixed } else { Role::Object };
                rows.push(Self::new(&point.id, role, [point.coordinate(0), point.coordinate(1), None], frame));
            }
        }
    }
}
