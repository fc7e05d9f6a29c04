using Rmpss.Numerics;

namespace Rmpss.Geometry;

/// <summary>The product of the blocks' polytopes: where a search moves.</summary>
internal sealed class Region
{
    private readonly int[] owners;

    public Region(IEnumerable<Polytope> polytopes)
    {
        List<(Polytope, Range)> parts = [];
        foreach (var polytope in polytopes)
        {
            parts.Add((polytope, Size..(Size + polytope.Size)));
            Size += polytope.Size;
            Freedom += polytope.Freedom;
        }

        Parts = [.. parts];
        owners = [.. Parts.SelectMany((part, k) => Enumerable.Repeat(k, part.Polytope.Size))];
        Lower = [.. Parts.SelectMany(part => part.Polytope.Lower)];
        Upper = [.. Parts.SelectMany(part => part.Polytope.Upper)];
        Centre = [.. Parts.SelectMany(part => part.Polytope.Centre)];
        Free = [.. Enumerable.Range(0, Size).Where(i => Lower[i] < Upper[i] && PartOf(i).Polytope.Freedom > 0)];
    }

    public (Polytope Polytope, Range Range)[] Parts { get; }

    public int Size { get; }

    /// <summary>The number of independent directions.</summary>
    public int Freedom { get; }

    public double[] Lower { get; }

    public double[] Upper { get; }

    public double[] Centre { get; }

    /// <summary>The coordinates that are not pinned.</summary>
    public int[] Free { get; }

    /// <summary>The index of the part that a coordinate belongs to.</summary>
    public int OwnerOf(int coordinate) => owners[coordinate];

    public (Polytope Polytope, Range Range) PartOf(int coordinate) => Parts[owners[coordinate]];

    /// <summary>The nearest feasible point.</summary>
    public double[] Project(double[] point)
    {
        var result = new double[Size];
        Project(point, into: result);
        return result;
    }

    /// <inheritdoc cref="Polytope.Project(ReadOnlySpan{double}, Span{double})"/>
    public void Project(ReadOnlySpan<double> point, Span<double> into)
    {
        foreach (var (polytope, range) in Parts)
        {
            polytope.Project(point[range], into[range]);
        }
    }

    /// <inheritdoc cref="Polytope.Project(ReadOnlySpan{double}, double[])"/>
    public double[] Project(double[] point, double[] scales) =>
        Join((polytope, range) => polytope.Project(point.AsSpan(range), scales[range]));

    /// <summary>The projection of a vector onto the feasible directions' span.</summary>
    public double[] Tangent(double[] vector)
    {
        var result = (double[])vector.Clone();
        MakeTangent(result);
        return result;
    }

    /// <inheritdoc cref="Polytope.MakeTangent"/>
    public void MakeTangent(Span<double> vector)
    {
        foreach (var (polytope, range) in Parts)
        {
            polytope.MakeTangent(vector[range]);
        }
    }

    /// <inheritdoc cref="Polytope.Reach"/>
    public double Reach(double[] point, double[] direction) =>
        Parts.Min(part => part.Polytope.Reach(point.AsSpan(part.Range), direction.AsSpan(part.Range)));

    /// <summary>A basis of the directions, suited to steps about as long as <paramref name="near"/>.</summary>
    public List<Edge> Edges(double[] point, double near) =>
        Parts.Length == 1
            ? Tableau.Edges(Parts[0].Polytope, point, near)
            :
            [
                .. Parts.SelectMany(
                    part => Tableau.Edges(part.Polytope, point.AsSpan(part.Range), near),
                    (part, edge) => edge.Shifted(part.Range.Start.Value)
                ),
            ];

    /// <summary>The totals and limits as constraints on a step from a point, in which only some coordinates change.</summary>
    public IEnumerable<Row> LimitsOnStep(double[] point, int[] moving) =>
        from part in Parts
        from row in part.Polytope.Rows
        let onStep = Padded(row, part.Range).From(point)
        let normal = Vec.Pick(onStep.Normal, moving)
        where Vec.MaxNorm(normal) > 0
        select Row.Normalised(normal, onStep.Lower, onStep.Upper);

    /// <summary>The same, and the bounds.</summary>
    public IEnumerable<Row> RowsOnStep(double[] point, int[] moving)
    {
        return LimitsOnStep(point, moving).Concat(moving.Select(Bounds));

        Row Bounds(int i, int k) =>
            new(Vec.Unit(moving.Length, k), Math.Min(0, Lower[i] - point[i]), Math.Max(0, Upper[i] - point[i]));
    }

    /// <summary>The balls' separation oracle: the side that such a step breaks most. Null if there is none.</summary>
    public Func<double[], Row>? CutsOnStep(double[] point, int[] moving)
    {
        var balls = Parts.SelectMany(part => part.Polytope.Balls.Select(ball => (L1Ball: ball, part.Range))).ToList();
        return balls is [] ? null : Cut;

        Row Cut(double[] changes)
        {
            var step = new Sparse(moving, changes).Dense(Size);
            return balls
                .Select(own =>
                    Padded(own.L1Ball.SideOnStep(point.AsSpan(own.Range), step.AsSpan(own.Range)), own.Range)
                )
                .Select(side => side with { Normal = Vec.Pick(side.Normal, moving) })
                .MaxBy(side => Vec.Dot(side.Normal, changes) - side.Upper)!;
        }
    }

    /// <summary>The part of the region within narrower bounds, given a point of it.</summary>
    public Region Narrowed(double[] lower, double[] upper, double[] feasible) =>
        new(Parts.Select(part => part.Polytope.Narrowed(lower[part.Range], upper[part.Range], feasible[part.Range])));

    /// <summary>A point made block by block.</summary>
    public double[] Join(Func<Polytope, Range, double[]> part) =>
        Parts is [var (only, all)] ? part(only, all) : [.. Parts.SelectMany(own => part(own.Polytope, own.Range))];

    /// <summary>A block's row as one on whole points.</summary>
    private Row Padded(Row row, Range range) =>
        Parts.Length == 1
            ? row
            : row with
            {
                Normal = [.. new double[range.Start.Value], .. row.Normal, .. new double[Size - range.End.Value]],
            };
}
