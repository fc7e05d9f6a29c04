using System.Numerics.Tensors;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Spaces.Charts;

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
        var (space, mandates) = (problem.Space, new List<Mandate>());
        Dictionary<string, (Chart Chart, Start Start, bool IsGiven)> opened = [];
        Outline.ForEachBlock(
            problem,
            (name, block, given) =>
            {
                mandates.Add(Mandate.Of(name, block));
                var (chart, start) = mandates[^1]
                    .Open(labels => given is null ? null : labels.ExpandFinite(given, "The start (x0)", null));
                opened[name] = (chart, start, given is not null);
                Warn(Outline.Heading(name), start);
            }
        );

        var tie = SharedLimits.Of(space);
        foreach (var (name, _) in space.Blocks)
        {
            if (tie?.Blocks.Any(entry => entry.Name == name) != true)
            {
                Add(opened[name].Chart, opened[name].Start, [name]);
            }
            else if (name == tie.Blocks[0].Name)
            {
                var names = tie.Blocks.Select(entry => entry.Name).ToList();
                var (chart, start) = tie.Open(_ => TiedStart(tie, opened));
                start = names.Exists(member => opened[member].IsGiven) ? start : start with { Complaint = null };
                Add(chart, start, names);
                mandates.Add(tie);
                Warn("", start);
            }
        }

        AdaptiveOnly = [.. mandates.SelectMany(mandate => mandate.AdaptiveOnly).Distinct()];
        Keys = new(Width);
        IsDiscrete = blocks.Exists(block => block.Chart.IsDiscrete);
        Region = new(blocks.Select(block => block.Chart.Polytope));
        Start = [.. blocks.SelectMany(block => block.Start.Inner)];
        Require.That(
            TryPlace(Start, new double[Width]),
            $"The space's numbers differ so much in size that its constraints cannot be met in double precision. Tighten the bounds, or change the units."
        );

        void Add(Chart chart, Start start, List<string> names)
        {
            var first = blocks.Count == 0 ? 0 : blocks[^1].Inner.End.Value;
            var places = names
                .Select(name => space[name])
                .SelectMany(range => Enumerable.Range(range.Start.Value, range.End.Value - range.Start.Value));
            blocks.Add(new(chart, start, first..(first + chart.Polytope.Size), [.. places]));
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

    /// <inheritdoc cref="Mandate.AdaptiveOnly"/>
    public IReadOnlyList<string> AdaptiveOnly { get; }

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
            var own = block.Pick(blurred);
            block.Chart.Blur(own);
            block.Put(own, blurred);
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
        return parts.Contains(null) ? null : Array.ConvertAll(Joined(parts!), number => number + 0.0);
    }

    /// <inheritdoc cref="Chart.Mend"/>
    public double[] Mend(double[] given) =>
        Joined(blocks.ConvertAll(block => block.Chart.Admit(block.Pick(given)) ?? block.Chart.Mend(block.Pick(given))));

    /// <summary>Each block's own start, or where a shared limit says that it is held if the user gave none.</summary>
    private static double[] TiedStart(Mandate tie, Dictionary<string, (Chart Chart, Start Start, bool IsGiven)> opened)
    {
        var (turnover, space) = (tie.Shared.OfType<Turnover>().FirstOrDefault(), new Space(tie.Blocks));
        var point = new double[space.Width];
        foreach (var (name, _) in tie.Blocks)
        {
            var ((chart, start, isGiven), range) = (opened[name], space[name]);
            var isHeld =
                !isGiven && turnover is not null && turnover.Coefficients.ToArray()[range].Any(cost => cost != 0);
            if ((isHeld ? turnover!.Held.ToArray()[range] : start.Exact) is { } own)
            {
                own.CopyTo(point.AsSpan(range));
            }
            else
            {
                chart.TryPlace(start.Inner, point.AsSpan(range));
            }
        }

        return point;
    }

    private void Warn(string heading, Start start)
    {
        if (start.Complaint is not null)
        {
            warnings.Add($"{heading}The start (x0) was moved to a feasible point nearby, because {start.Complaint}.");
        }
    }

    private double[] Joined(List<double[]> parts)
    {
        var point = new double[Width];
        foreach (var (block, part) in blocks.Zip(parts))
        {
            block.Put(part, point);
        }

        return point;
    }

    private IEnumerable<T> Each<T>(double[] inner, Func<Chart, double[], T> of) =>
        blocks.Select(block => of(block.Chart, inner[block.Inner]));
}
