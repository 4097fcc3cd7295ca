//! Files in formats that are not read: what they are, and how to convert them.

use crate::error::{Error, ErrorKind};

const WITH_MESHIO: &str = "convert it with `meshio convert FILE mesh.msh --output-format gmsh22`";
const OF_FLUENT: &str = "which loses the names. meshio writes this format for `.msh` unless it is given \
                         `file_format=\"gmsh22\"`. From ANSYS itself, export another format and convert that";
const WITH_GMSH: &str = "convert it with `gmsh -2 FILE -o mesh.msh`";

pub(super) fn refusal(name: &str, bytes: &[u8]) -> Error {
    let refuse = |format: &str, cure: &str| {
        Error::new(ErrorKind::InvalidMesh, format!("{name} is in {format}, which cannot be read"), cure)
    };
    match bytes.trim_ascii_start() {
        [] => Error::new(ErrorKind::InvalidMesh, format!("{name} is empty"), "export the mesh again"),
        // Its sections are numbered lists in parentheses. meshio reads only cells that list their nodes.
        [b'(', b'0'..=b'9', ..] => refuse("the format of ANSYS Fluent", &format!("{WITH_MESHIO}, {OF_FLUENT}")),
        // The number one, and then the version, in either byte order.
        [1, 0, 0, 0, 1..=4, 0, 0, 0, ..] | [0, 0, 0, 1, 0, 0, 0, 1..=4, ..] => {
            refuse("Medit's binary format", "convert it to text with `meshio convert FILE mesh.mesh`")
        }
        text if text.starts_with(b"$NOD") => refuse("Gmsh's format MSH 1", WITH_GMSH),
        text if text.starts_with(b"# vtk DataFile") => refuse("the legacy format of VTK", WITH_MESHIO),
        [b'<', ..] => refuse("an XML format, such as VTU or XDMF", WITH_MESHIO),
        _ => Error::new(
            ErrorKind::InvalidMesh,
            format!("{name} is no mesh in a format of Gmsh, FreeFEM, Medit (as text) or Triangle"),
            format!("if it is a geometry, mesh it with `gmsh -2 FILE -o mesh.msh`; if it is a mesh, {WITH_MESHIO}"),
        ),
    }
}
