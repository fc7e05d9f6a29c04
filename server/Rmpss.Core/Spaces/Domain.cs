using System.Diagnostics;
using System.Numerics.Tensors;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

namespace Rmpss.Spaces;

/// <summary>A problem's space, checked and ready to search, with its start.</summary>
internal sealed class Domain
{
    private readonly Space space;
    private readonly List<ChartedBlock> blocks = [];
    private readonly List<string> warnings = [];

    /// <summary>The blocks by which points are named for the cache.</summary>
    private readonly List<ChartedBlock> keyed;

    /// <param name="problem">Its space is bounded, and has passed <see cref="SpaceLayout.Check"/>.</param>
    /// <param name="before">Another window on the same space, with which a point is to have the same key.</param>
    /// <param name="namesConflict">False if it is enough to learn that the space is empty, and not why.</param>
    public Domain(Problem problem, Domain? before = null, bool namesConflict = true)
    {
        space = problem.Space;
        keyed = before?.keyed ?? blocks;
        var opened = SpaceLayout.MapBlocks(
            problem,
            (name, block, given) => Open(new([(name, block)], []), given, null)
        );
        if (SharedLimits.Of(space) is { } coupling)
        {
            var members = opened
                .Where((_, k) => coupling.Blocks.Any(entry => entry.Name == space.Blocks[k].Name))
                .ToList();
            opened[opened.IndexOf(members[0])] = Open(coupling, null, members);
            opened.RemoveAll(members.Contains);
        }

        // The published method's points are promised to the last digit.
        foreach (var (chart, start, _) in problem.Method is RmpssMethod ? [] : opened)
        {
            (chart as SeparableChart)?.Keep(start.Inner, start.Exact ?? []);
        }

        Region = new(opened.Select(block => block.Chart.Polytope));
        blocks.AddRange(opened.Zip(Region.Parts, (block, part) => block with { Inner = part.Range }));
        Width = space.Width;
        Debug.Assert(blocks.SelectMany(block => block.Places).Order().SequenceEqual(Enumerable.Range(0, Width)));
        Keys = new(Width);
        IsDiscrete = blocks.Exists(block => block.Chart.IsDiscrete);
        Start = [.. blocks.SelectMany(block => block.Start.Inner)];
        Require.That(
            TryPlace(Start, new double[Width]),
            $"The space's numbers differ so much in size that its constraints cannot be met in double precision. Tighten the bounds, or change the units."
        );

        ChartedBlock Open(BlockConstraints constraints, PerWeight? given, List<ChartedBlock>? members)
        {
            var block = constraints.Open(given, members, namesConflict);
            if (block.Start.Complaint is { } complaint)
            {
                var heading = members is null ? SpaceLayout.Heading(constraints.Blocks[0].Name) : "";
                warnings.Add($"{heading}The start (x0) was moved to a feasible point nearby, because {complaint}.");
            }

            var places = constraints.Blocks.SelectMany(entry =>
                Enumerable.Range(space[entry.Name].Start.Value, entry.Block.Count)
            );
            return block with { Places = [.. places] };
        }
    }

    public Region Region { get; }

    public IReadOnlyList<ChartedBlock> Blocks => blocks;

    public PointKeys Keys { get; }

    public Relaxation Relaxation => field ??= new(blocks);

    /// <summary>The length of the user's points.</summary>
    public int Width { get; }

    public double[] Start { get; }

    public IReadOnlyList<string> Warnings => warnings;

    /// <summary>What the space has that the published method cannot search.</summary>
    public IReadOnlyList<string> AdaptiveOnly =>
        [
            .. space
                .Blocks.SelectMany(entry => AdaptiveOnlyIn(entry.Block))
                .Concat(space.Limits.Select(LimitSet.KindOf))
                .Append(space.Limits.Count > 0 ? "limits across blocks" : null)
                .OfType<string>()
                .Distinct(),
        ];

    public bool IsDiscrete { get; }

    /// <inheritdoc cref="Chart.Snap"/>
    public double[]? Snap(double[] inner, bool hastily = false)
    {
        var parts = blocks.ConvertAll(block => block.Chart.Snap(inner[block.Inner], hastily));
        return parts.Contains(null) ? null : [.. parts.SelectMany(part => part!)];
    }

    /// <summary>Names a placed point for the cache.</summary>
    public UInt128 KeyOf(ReadOnlySpan<double> outer)
    {
        if (!IsDiscrete)
        {
            return Keys.Of(outer);
        }

        var point = outer.ToArray();
        return Keys.Of(ChartedBlock.Join(keyed, Width, k => keyed[k].Chart.Blurred(keyed[k].Pick(point))));
    }

    /// <inheritdoc cref="Chart.Piece"/>
    public Region Piece(double[] inner, bool acrossLots) =>
        new(blocks.Select(block => block.Chart.Piece(inner[block.Inner], acrossLots)));

    /// <summary>Where a point can go while its holdings, lots and choices stay as they are.</summary>
    public Region ContinuousAround(double[] inner) => IsDiscrete ? Piece(inner, acrossLots: false) : Region;

    /// <summary>Names the continuous piece that a point lies in.</summary>
    public UInt128 ChoicesOf(double[] inner) =>
        PointKeys.Digest([
            .. blocks.SelectMany(block => block.Chart.Choices(inner[block.Inner]), (_, choice) => choice + 0.0),
        ]);

    /// <inheritdoc cref="Chart.Neighbours"/>
    public IEnumerable<Transfer> Neighbours(double[] inner) =>
        blocks.SelectMany(
            block => block.Chart.Neighbours(inner[block.Inner]),
            (block, move) => move.Shifted(block.Inner.Start.Value)
        );

    /// <inheritdoc cref="Chart.ListPoints"/>
    public List<double[]>? ListPoints(int most)
    {
        // The list is kept whole, so its numbers are bounded too.
        most = Math.Min(most, 4_000_000 / Region.Size);
        List<double[]> points = [Array.Empty<double>()];
        foreach (var (chart, start, _) in blocks)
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
        foreach (var block in blocks)
        {
            if (!block.TryPlace(inner, outer))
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
                block.Pick(outer).AsSpan().SequenceEqual(block.Start.Exact)
                    ? block.Start.Inner
                    : block.Chart.StartNear(block.Pick(outer)).Inner
            ),
        ];

    /// <inheritdoc cref="Chart.Admit"/>
    public double[]? Admit(double[] given)
    {
        var parts = blocks.ConvertAll(block => block.Chart.Admit(block.Pick(given)));
        return parts.Contains(null) ? null : ChartedBlock.Join(blocks, Width, k => [.. parts[k]!.Select(x => x + 0.0)]);
    }

    /// <inheritdoc cref="Chart.Mend"/>
    public double[] Mend(double[] given)
    {
        return ChartedBlock.Join(blocks, Width, k => Mended(blocks[k].Chart, blocks[k].Pick(given)));

        static double[] Mended(Chart chart, double[] own) => chart.Admit(own) ?? chart.Mend(own);
    }

    private static string?[] AdaptiveOnlyIn(Block block) =>
        [
            block is Sphere ? "a sphere" : null,
            block is Choice ? "a choice" : null,
            .. BlockRule.Discrete(block).Select(rule => rule.Label),
            block is Box box && box.Log.Contains(true) ? "log" : null,
            block is Box { Limits.Count: > 0 } ? "limits on a box" : null,
            .. block.OwnLimits.Select(LimitSet.KindOf),
        ];
}
