//! Results as VTK's unstructured grids, with their arrays appended raw, and ParaView's index to them.

use super::{Column, Item, VELOCITY, View, exactly, numbers, points, split_at};

const APPENDED: &str = "<AppendedData encoding=\"raw\">\n_";
/// VTK's numbers for kinds of cell.
const VERTEX: u8 = 1;
const TRIANGLE: u8 = 5;

#[derive(Default)]
struct Grid {
    xml: String,
    appended: Vec<u8>,
}

impl Grid {
    fn array<const N: usize>(
        &mut self,
        (name, kind, components): (&str, &str, usize),
        values: impl Iterator<Item = [u8; N]>,
    ) {
        let offset = self.appended.len();
        self.xml += &format!(
            "<DataArray Name=\"{name}\" type=\"{kind}\" NumberOfComponents=\"{components}\" format=\"appended\" offset=\"{offset}\"/>\n"
        );
        self.appended.extend([0; 8]);
        values.for_each(|value| self.appended.extend(value));
        let length = (self.appended.len() - offset - 8) as u64;
        self.appended[offset..][..8].copy_from_slice(&length.to_le_bytes());
    }

    fn field(&mut self, name: &str, columns: &[Column], vertices: usize) {
        let values = (0..vertices).flat_map(|k| columns.iter().map(move |column| column.at(k)));
        self.array((name, "Float32", columns.len()), values.map(f32::to_le_bytes));
    }
}

pub(super) fn encode(view: &View) -> Vec<u8> {
    let View { positions, triangles, ids, fields, uvs, .. } = view;
    let (mut grid, vertices) = (Grid::default(), positions.len());
    let (kind, corners, cells) =
        if ids.is_some() { (VERTEX, 1, vertices) } else { (TRIANGLE, 3, triangles.len()) };
    grid.xml = format!(
        "<?xml version=\"1.0\"?>\n\
         <VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
         <UnstructuredGrid>\n<Piece NumberOfPoints=\"{vertices}\" NumberOfCells=\"{cells}\">\n<Points>\n"
    );
    grid.array(("points", "Float64", 3), positions.iter().flatten().map(|x| x.to_le_bytes()));
    grid.xml += "</Points>\n<Cells>\n";
    let connectivity =
        (0..ids.map_or(0, <[u32]>::len) as u32).chain(triangles.iter().flatten().copied());
    grid.array(("connectivity", "Int32", 1), connectivity.map(u32::to_le_bytes));
    grid.array(("offsets", "Int32", 1), (1..=cells as u32).map(|k| (k * corners).to_le_bytes()));
    grid.array(("types", "UInt8", 1), (0..cells).map(|_| [kind]));
    grid.xml += "</Cells>\n<PointData>\n";
    if let Some(ids) = ids {
        grid.array(("id", "UInt32", 1), ids.iter().map(|id| id.to_le_bytes()));
    }
    let has_velocity = fields.iter().map(|field| field.name).take(3).eq(VELOCITY);
    let (velocity, scalars) = fields.split_at(if has_velocity { 3 } else { 0 });
    if has_velocity {
        grid.field("velocity", velocity, vertices);
    }
    scalars.chunks(1).for_each(|scalar| grid.field(scalar[0].name, scalar, vertices));
    grid.xml += "</PointData>\n<CellData>\n";
    if !uvs.is_empty() {
        grid.array(
            ("texcoord", "Float32", 6),
            uvs.iter().flatten().flatten().map(|x| x.to_le_bytes()),
        );
    }
    grid.xml += "</CellData>\n</Piece>\n</UnstructuredGrid>\n";
    let parts = [grid.xml.as_bytes(), APPENDED.as_bytes(), &grid.appended, END.as_bytes()];
    parts.concat()
}

const END: &str = "\n</AppendedData>\n</VTKFile>\n";

/// Knows only the layout above.
pub(super) fn decode(bytes: &[u8]) -> Option<Item> {
    let (xml, appended) = split_at(bytes.strip_suffix(END.as_bytes())?, APPENDED)?;
    let mut item = Item::default();
    let mut corners = &[][..];
    for line in xml.lines().filter(|line| line.starts_with("<DataArray ")) {
        let attribute = |key: &str| line.split_once(&format!(" {key}=\""))?.1.split('"').next();
        let start = appended.get(attribute("offset")?.parse().ok()?..)?;
        let (length, rest) = start.split_first_chunk()?;
        let bytes = rest.get(..usize::try_from(u64::from_le_bytes(*length)).ok()?)?;
        let floats = || numbers(bytes, f32::from_le_bytes);
        match attribute("Name")? {
            "points" => item.mesh.positions = points(bytes).collect(),
            "connectivity" => corners = bytes,
            "types" if bytes.first() == Some(&TRIANGLE) => {
                item.mesh.triangles = exactly(numbers(corners, u32::from_le_bytes))?;
            }
            "types" | "offsets" => {}
            "id" => item.ids = numbers(bytes, u32::from_le_bytes).collect(),
            "texcoord" => item.uvs = exactly(floats())?,
            "velocity" => item.fields.extend(
                (0..3).map(|k| (VELOCITY[k].into(), floats().skip(k).step_by(3).collect())),
            ),
            name => item.fields.push((name.into(), floats().collect())),
        }
    }
    Some(item)
}

/// One object at one time. Names need no escaping, and nor do the paths made from them.
pub(crate) struct Dataset<'a> {
    pub time: f64,
    /// The object's number.
    pub part: usize,
    pub name: &'a str,
    pub file: String,
}

/// A PVD file, which ParaView opens as one animation.
pub(crate) fn index<'a>(datasets: impl Iterator<Item = Dataset<'a>>) -> String {
    let line = |Dataset { time, part, name, file }| {
        format!("<DataSet timestep=\"{time}\" part=\"{part}\" name=\"{name}\" file=\"{file}\"/>\n")
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n{}</Collection>\n</VTKFile>\n",
        String::from_iter(datasets.map(line))
    )
}
