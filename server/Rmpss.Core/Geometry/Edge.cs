using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>
/// A direction that changes one coordinate, or the level of one limit, and makes up for it where there
/// is most room. Its largest change is 1. On a simplex, it borrows from the largest weight.
/// </summary>
/// <param name="Coordinate">The coordinate that leads, or -1 when a limit does.</param>
/// <param name="Changes">The coordinates that change, and by how much.</param>
/// <param name="Dual">The gradient of a function with slope 1 along this edge and 0 along its fellows.</param>
/// <param name="Ahead">How far it leads before a bound or a limit stops it.</param>
/// <param name="Behind">The same, backwards.</param>
internal sealed record Edge(int Coordinate, Sparse Changes, Sparse Dual, double Ahead, double Behind)
{
    public Edge Shifted(int offset) =>
        new(
            Coordinate < 0 ? Coordinate : Coordinate + offset,
            Changes.Shifted(offset),
            Dual.Shifted(offset),
            Ahead,
            Behind
        );
}
