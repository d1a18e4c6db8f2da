//! SVG to PNG, with an embedded font so that nothing need be installed.

use resvg::{tiny_skia, usvg};

use crate::error::{Error, Result};

/// Pixels to each SVG unit: sharp on a dense screen and in print.
const SCALE: f32 = 2.5;

pub fn render(svg: &str) -> Result<Vec<u8>> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(format!("cannot draw the PNG: {cause}"), "use the SVG format")
    };
    let fonts = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts.load_font_data(dejavu::sans::bold().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers { font: &fonts, ..usvg::Resolvers::default() };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|cause| failed(&cause))?;
    let size = tree.size().to_int_size().scale_by(SCALE);
    let mut image = size
        .and_then(|size| tiny_skia::Pixmap::new(size.width(), size.height()))
        .ok_or_else(|| failed(&"it has no size"))?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(SCALE, SCALE), &mut image.as_mut());
    image.encode_png().map_err(|cause| failed(&cause))
}
