// An array in tiles, for a workgroup each. Its LANES threads stand in SIDE rows, and take EACH
// values apiece, which makes a TILE.

struct Tiles {
    len: u32,
    // Where the first tile's total goes.
    first_total: u32,
}
