using System.Numerics.Tensors;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;
using Rmpss.Spaces.Discrete;

namespace Rmpss.Spaces;

/// <summary>A problem's space, checked and ready to search, with its start.</summary>
internal sealed class Domain
{
    private readonly List<ChartedBlock> blocks = [];
    private readonly List<string> warnings = [];

    /// <summary>The blocks by which points are named for the cache.</summary>
    private readonly List<ChartedBlock> keyed;

    /// <param name="problem">Its space is bounded, and has passed <see cref="Outline.Check"/>.</param>
    /// <param name="before">Another window on the same space, with which a point is to have the same key.</param>
    public Domain(Problem problem, Domain? before = null)
    {
        (Width, keyed) = (problem.Space.Width, before?.keyed ?? blocks);
        Outline.ForEachBlock(
            problem,
            (name, block, given) =>
            {
                var chart = ChartOf(block);
                var start = chart.StartNear(
                    given is null ? null : chart.Labels.ExpandFinite(given, "The start (x0)", null)
                );
                var first = blocks.Count == 0 ? 0 : blocks[^1].Inner.End.Value;
                blocks.Add(new(chart, start, first..(first + chart.Polytope.Size), problem.Space[name]));
                if (start.Complaint is not null)
                {
                    warnings.Add(
                        $"{Outline.Heading(name)}The start (x0) was moved to a feasible point nearby, because {start.Complaint}."
                    );
                }
            }
        );

        Keys = new(Width);
        IsDiscrete = blocks.Exists(block => block.Chart.IsDiscrete);
        Region = new(blocks.Select(block => block.Chart.Polytope));
        Start = [.. blocks.SelectMany(block => block.Start.Inner)];
        Require.That(
            TryPlace(Start, new double[Width]),
            $"The space's numbers differ so much in size that its constraints cannot be met in double precision. Tighten the bounds, or change the units."
        );
    }

    public Region Region { get; }

    public IReadOnlyList<ChartedBlock> Blocks => blocks;

    public PointKeys Keys { get; }

    public Relaxation Relaxation => field ??= new(blocks);

    /// <summary>The length of the user's points.</summary>
    public int Width { get; }

    public double[] Start { get; }

    public IReadOnlyList<string> Warnings => warnings;

    /// <inheritdoc cref="Chart.AdaptiveOnly"/>
    public string? AdaptiveOnly =>
        blocks.Select(block => block.Chart.AdaptiveOnly).FirstOrDefault(feature => feature is not null);

    public bool IsDiscrete { get; }

    /// <inheritdoc cref="Chart.Snap"/>
    public double[]? Snap(double[] inner, bool hastily = false)
    {
        var parts = Each(inner, (chart, part) => chart.Snap(part, hastily)).ToList();
        return parts.Contains(null) ? null : [.. parts.SelectMany(part => part!)];
    }

    /// <summary>Names a placed point for the cache.</summary>
    public UInt128 KeyOf(ReadOnlySpan<double> outer)
    {
        if (!IsDiscrete)
        {
            return Keys.Of(outer);
        }

        var blurred = outer.ToArray();
        foreach (var block in keyed)
        {
            block.Chart.Blur(blurred.AsSpan(block.Outer));
        }

        return Keys.Of(blurred);
    }

    /// <inheritdoc cref="Chart.Piece"/>
    public Region Piece(double[] inner, bool acrossLots) =>
        new(Each(inner, (chart, part) => chart.Piece(part, acrossLots)));

    /// <summary>Names the continuous piece that a point lies in.</summary>
    public UInt128 ChoicesOf(double[] inner) =>
        PointKeys.Digest([
            .. Each(inner, (chart, part) => chart.Choices(part))
                .SelectMany(part => part)
                .Select(choice => choice + 0.0),
        ]);

    /// <inheritdoc cref="Chart.Neighbours"/>
    public IEnumerable<Transfer> Neighbours(double[] inner) =>
        Each(inner, (chart, part) => chart.Neighbours(part))
            .Zip(Region.Parts)
            .SelectMany(block => block.First.Select(move => move.Shifted(block.Second.Range.Start.Value)));

    /// <inheritdoc cref="Chart.ListPoints"/>
    public List<double[]>? ListPoints(int most)
    {
        // The list is kept whole, so its numbers are bounded too.
        most = Math.Min(most, 4_000_000 / Region.Size);
        List<double[]> points =
        [
            [],
        ];
        foreach (var (chart, start, _, _) in blocks)
        {
            var own = chart.Polytope.Freedom == 0 ? [start.Inner] : chart.ListPoints(most / points.Count);
            if (own is not [_, ..] || own.Count * (long)points.Count > most)
            {
                return null;
            }

            points = [.. from head in points from tail in own select (double[])[.. head, .. tail]];
        }

        return points;
    }

    /// <inheritdoc cref="Chart.TryPlace"/>
    public bool TryPlace(ReadOnlySpan<double> inner, Span<double> outer)
    {
        foreach (var (chart, start, own, range) in blocks)
        {
            var part = inner[own];
            if (start.Exact is not null && part.SequenceEqual(start.Inner))
            {
                start.Exact.CopyTo(outer[range]);
            }
            else if (!chart.TryPlace(part, outer[range]))
            {
                return false;
            }
        }

        // Turns -0 into 0, which the cache would take for another point.
        TensorPrimitives.Add(outer, 0.0, outer);
        return Vec.IsFinite(outer);
    }

    /// <summary>The user's point for one that is known to be feasible.</summary>
    public double[] Place(double[] inner)
    {
        var outer = new double[Width];
        TryPlace(inner, outer);
        return outer;
    }

    /// <summary>The point of the region that stands for a user's point, or for a feasible one nearby.</summary>
    public double[] Locate(double[] outer) =>
        [
            .. blocks.SelectMany(block =>
                outer.AsSpan(block.Outer).SequenceEqual(block.Start.Exact)
                    ? block.Start.Inner
                    : block.Chart.StartNear(outer[block.Outer]).Inner
            ),
        ];

    /// <inheritdoc cref="Chart.Admit"/>
    public double[]? Admit(double[] given)
    {
        var parts = blocks.ConvertAll(block => block.Chart.Admit(given[block.Outer]));
        return parts.Contains(null) ? null : [.. parts.SelectMany(part => part!).Select(number => number + 0.0)];
    }

    /// <inheritdoc cref="Chart.Mend"/>
    public double[] Mend(double[] given) =>
        [.. blocks.SelectMany(block => block.Chart.Admit(given[block.Outer]) ?? block.Chart.Mend(given[block.Outer]))];

    private static Chart ChartOf(Block block) =>
        block switch
        {
            Simplex { MaxNonzero: null, SmallestNonzero: null, Step: null } simplex => new SimplexChart(
                new Weights(simplex)
            ),
            Simplex simplex => new DiscreteChart(simplex),
            Sphere sphere => new SphereChart(sphere),
            Box box => new BoxChart(box),
            Hull hull => new HullChart(hull),
            _ => throw Require.Malformed($"A block must be a simplex, a box, a hull or a sphere."),
        };

    private IEnumerable<T> Each<T>(double[] inner, Func<Chart, double[], T> of) =>
        blocks.Select(block => of(block.Chart, inner[block.Inner]));
}
