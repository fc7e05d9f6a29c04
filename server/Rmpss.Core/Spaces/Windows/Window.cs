using System.Diagnostics;
using Rmpss.Numerics;

namespace Rmpss.Spaces.Windows;

/// <summary>
/// The box-step method (Marsten, Hogan and Blankenship, 1975) for a wide space: its part with |x[i]| ≤ radius[i]. That
/// is a bounded space like any other, so every search can work in it. Where it ends short of a bound, it has a wall.
/// </summary>
internal sealed record Window
{
    /// <summary>A radius is this many times its point's scale: room for a fair start's answer, and little to waste a model on.</summary>
    private const double Room = 4;

    /// <summary>Bounds that span fewer radii than this are searched whole from the start.</summary>
    private const double Loose = 2.5e4;

    /// <summary>A number beyond this share of its radius is at the wall. Lots and models seldom touch one exactly.</summary>
    private const double AtWall = 0.9;

    /// <summary>Walls move out by max(this, ∛(radius / first radius)), so that 1e30 is a dozen moves away.</summary>
    private const double Widening = 10;

    /// <summary>A closer look is worth a search if it magnifies some number by this factor.</summary>
    private const double Closer = 1e3;

    /// <summary>Modelling languages write bounds from this size up to mean none.</summary>
    private const double None = 1e20;

    /// <summary>After growing by this factor, a search may have been stopped by mere rounding on its way down a valley.</summary>
    private const double Suspicious = 1e12;

    /// <summary>Ranges and sums must stay finite.</summary>
    private const double Largest = 1e300;

    /// <summary>Far more than the rounding of a price or a share.</summary>
    private const double Hair = 1e-9;

    private readonly Problem problem;
    private readonly List<(string Name, WideBlock Block, Range Range)> wide;
    private readonly double[] lower,
        upper,
        spans,
        sights,
        horizons;

    private Window(Problem problem, List<(string, WideBlock, Range)> wide)
    {
        this.problem = problem;
        this.wide = wide;
        (lower, upper) = (Join((block, _) => block.Lower), Join((block, _) => block.Upper));
        spans = Join((block, _) => block.Spans);
        sights = Join((block, _) => Vec.Filled(block.Labels.Count, block.Sight));
        horizons = Join((block, _) => Vec.Filled(block.Labels.Count, block.Horizon));
    }

    /// <summary>Every side of a number that ends at a wall, by the number's index and the side's sign.</summary>
    public IEnumerable<(int Index, int Sign)> Walls =>
        from index in Indices
        from sign in (int[])[-1, 1]
        where HasWall(index, sign)
        select (index, sign);

    /// <summary>Whether some wall stands where the user means no bound.</summary>
    public bool IsOpen => Walls.Any(wall => spans[wall.Index] >= None);

    private IEnumerable<int> Indices => Enumerable.Range(0, Radii.Length);

    private double[] Radii { get; init; } = [];

    private double[] FirstRadii { get; init; } = [];

    /// <summary>A run's first window, or null if the space is to be searched as it stands, and what there is to search.</summary>
    /// <param name="problem">Its start sets the scale.</param>
    /// <param name="earlier">Points from before the run, best first. The best sets the scale too, and all are taken in.</param>
    /// <exception cref="InvalidProblemException">The space is unbounded, and nothing sets the scale.</exception>
    public static (Window? Window, Domain Domain) First(Problem problem, Lazy<List<double[]>> earlier)
    {
        List<(string, WideBlock, Range)> wide = [];
        var radii = SpaceLayout.MapBlocks(problem, FirstRadiiOf).SelectMany(own => own).ToArray();
        return wide is [] || problem.Method is RmpssMethod
            ? (null, new(problem))
            : new Window(problem, wide) { Radii = radii, FirstRadii = radii }.Inhabited();

        double[] FirstRadiiOf(string name, Block given, PerWeight? start)
        {
            if (WideBlock.Of(given) is not { } block)
            {
                return Vec.Filled(given.Count, double.PositiveInfinity);
            }

            var range = problem.Space[name];
            wide.Add((name, block, range));
            var anchor = block.Anchor(problem, start, earlier.Value.FirstOrDefault()?[range]);
            var reach = earlier
                .Value.Select(row => Vec.Times(1 + Hair, block.Clamped(row[range])))
                .Aggregate(Vec.Times(Room, block.ScalesAt(anchor)), Farther);
            return
            [
                .. reach
                    .Select(Math.Abs)
                    .Zip(
                        block.Spans,
                        (size, span) => span < Loose * size ? double.PositiveInfinity : Math.Min(size, Largest)
                    ),
            ];
        }
    }

    /// <summary>The window as a space to search, for a run that has been in another.</summary>
    public Domain Open(double[] start, Domain before) =>
        new(problem with { Space = Cut(), Start = start, BlockStarts = null }, before);

    /// <summary>The largest of a point's numbers that are tied to others by a total.</summary>
    public double LargestWeight(double[] x) =>
        wide.Max(part => part.Block is WideSimplex ? Vec.MaxNorm(x.AsSpan(part.Range)) : 0);

    public bool IsAtWall(double[] x) => Indices.Any(i => IsAtWall(i, x[i]));

    public bool Holds(double[] x) => Indices.All(i => Math.Abs(x[i]) <= Radii[i]);

    /// <inheritdoc cref="WideBlock.Sight"/>
    public double SightOf(int index) => sights[index];

    /// <summary>With room around some points, and far more where one is at a wall.</summary>
    public Window Widened(IEnumerable<double[]> points)
    {
        var radii = points
            .Select(x => RadiiAround(Vec.Of(x.Length, i => IsAtWall(i, x[i]) ? x[i] * FactorOf(i) / Room : x[i])))
            .Aggregate(Radii, Farther);
        return With(radii);

        double FactorOf(int index) => double.MaxNumber(Widening, Math.Cbrt(Radii[index] / FirstRadii[index]));
    }

    /// <summary>With some walls moved out by a factor.</summary>
    public Window Stretched(IEnumerable<int> indices, double factor)
    {
        var moved = indices.ToHashSet();
        return With(Vec.Of(Radii.Length, i => moved.Contains(i) ? Math.Min(factor * Radii[i], Largest) : Radii[i]));
    }

    /// <summary>A window that resolves a point far better than this one, if there is one.</summary>
    public Window? CloserTo(double[] x)
    {
        var radii = RadiiAround(x);
        return Indices.Any(i => Closer * radii[i] < Math.Min(Radii[i], spans[i])) ? With(radii) : null;
    }

    /// <summary>A point with its wide coordinates that have no window brought ever nearer to zero, down to a size of 1.</summary>
    public IEnumerable<double[]> Inwards(double[] x)
    {
        var scales = Join((block, range) => block is WideBox ? block.ScalesAt(x[range]) : []);
        var whole = Indices.Where(i => double.IsFinite(scales[i]) && double.IsInfinity(Radii[i])).ToList();
        while (whole.Exists(i => Math.Abs(x[i]) > 1))
        {
            x = [.. x];
            whole.ForEach(i => x[i] /= Widening);
            yield return x;
        }
    }

    /// <summary>Without the walls that stand in for bounds that the user may well mean; null if it has none.</summary>
    public Window? Whole() =>
        Walls.Any(wall => spans[wall.Index] < None)
            ? With(Vec.Of(Radii.Length, i => spans[i] < None ? double.PositiveInfinity : Radii[i]))
            : null;

    /// <inheritdoc cref="WideBlock.Horizon"/>
    public bool IsPastHorizon(double[] x) => Indices.Any(i => Growth(x[i], FirstRadii[i]) >= horizons[i]);

    /// <summary>Names a number that has grown suspiciously far, or up to a bound that means none. Null if none has.</summary>
    public string? Runaway(double[] x) =>
        (
            from part in wide
            from own in Enumerable.Range(0, part.Block.Labels.Count)
            let i = part.Range.Start.Value + own
            let bound = Math.Abs(x[i] < 0 ? lower[i] : upper[i])
            let growth = Growth(x[i], FirstRadii[i])
            let isAtBound = Math.Abs(x[i]) >= bound * (1 - Hair)
            where growth >= horizons[i] || bound >= None && (growth >= Suspicious || growth > 0 && isAtBound)
            select $"{part.Block.Labels[own]}{(part.Name == "" ? "" : $" of {Text.Quote(part.Name)}")} reached {Text.Number(x[i], 3)}"
        ).FirstOrDefault();

    /// <summary>|x| / max(1, first radius), which is 0 for a number that began without a window.</summary>
    private static double Growth(double number, double firstRadius) => Math.Abs(number) / Math.Max(1, firstRadius);

    private static double[] Farther(double[] a, double[] b) => [.. a.Zip(b, Math.MaxMagnitude)];

    private static double[] Scaled(double factor, double[] radii) =>
        Array.ConvertAll(radii, radius => double.IsFinite(radius) ? Math.Min(factor * radius, Largest) : radius);

    private Window With(double[] radii) => this with { Radii = radii };

    /// <summary>Limits may leave no point near the start, though there are some further out.</summary>
    private (Window, Domain) Inhabited(double growth = 1)
    {
        var isLast = growth >= Suspicious || !Walls.Any();
        try
        {
            return (this, new(problem with { Space = Cut() }, namesConflict: isLast));
        }
        catch (InvalidProblemException refusal) when (refusal.Reason == ProblemFault.EmptySpace && !isLast)
        {
            var radii = Scaled(Widening, Radii);
            return (this with { Radii = radii, FirstRadii = radii }).Inhabited(Widening * growth);
        }
    }

    private Space Cut()
    {
        Debug.Assert(Radii.Min() > 0);
        var cut = wide.ToDictionary(part => part.Name, part => part.Block.Within(Radii[part.Range]));
        return new(problem.Space.Blocks.Select(entry => (entry.Name, cut.GetValueOrDefault(entry.Name, entry.Block))))
        {
            Limits = problem.Space.Limits,
        };
    }

    private bool HasWall(int index, int sign) => Radii[index] < (sign < 0 ? -lower[index] : upper[index]);

    private bool IsAtWall(int index, double number) =>
        Math.Abs(number) >= AtWall * Radii[index] && HasWall(index, Math.Sign(number));

    private double[] RadiiAround(double[] x) => Scaled(Room, Join((block, range) => block.ScalesAt(x[range])));

    /// <summary>A number for each of a point's, from the wide blocks. Those of other blocks are infinite.</summary>
    private double[] Join(Func<WideBlock, Range, double[]> of)
    {
        var all = Vec.Filled(problem.Space.Width, double.PositiveInfinity);
        wide.ForEach(part => of(part.Block, part.Range).CopyTo(all.AsSpan(part.Range)));
        return all;
    }
}
