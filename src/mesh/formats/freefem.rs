//! FreeFEM's text format, as `savemesh` writes it.
//!
//! Three counts are followed by the vertices, the triangles and the boundary edges, each with a label.

use super::cursor::Cursor;
use super::flaw::{Flaw, Step};
use super::medit;
use super::records::Records;

pub(super) fn read(cursor: &mut Cursor, records: &mut Records) -> Step {
    let [vertices, triangles, edges] =
        [cursor.count("vertices")?, cursor.count("triangles")?, cursor.count("boundary edges")?];
    cursor.end_record()?;
    if cursor.words_in_next_line() == 4 {
        return Err(Flaw::three_dimensional(cursor.offset(), "its vertices have three coordinates"));
    }
    medit::read_vertices(cursor, records, vertices, 2)?;
    medit::read_elements(cursor, records, triangles, 3)?;
    medit::read_elements(cursor, records, edges, 2)?;
    cursor.end_file()
}
