using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>
/// A finite-difference stencil along the region's edges e, so that every probe is feasible: g·e ≈ (f(x + he) - f(x)) / h.
/// When each edge is probed twice it is of second order: central where there is room, and one-sided where there is not.
/// </summary>
internal sealed class Stencil
{
    /// <summary>Coordinates near 1 are rounded to 1e-16, so a finer difference would have under three digits.</summary>
    public const double FinestSpacing = 1e-13;

    /// <summary>Edges keep to a limit that is this near, since it might cut their probes short. Tuned.</summary>
    private const double NearLimit = 0.02;

    /// <summary>An edge with room for less than this share of its spacing would give mostly noise.</summary>
    private const double Blocked = 0.01;

    /// <summary>A shorter probe is lost in the rounding of its point.</summary>
    private const double Unmoved = 1e-16;

    private readonly Region region;
    private readonly double[] point;
    private readonly List<Edge> skipped = [];
    private readonly List<(Edge Edge, double Spacing)> probed;

    /// <param name="region">Where probes may go.</param>
    /// <param name="point">Where the gradient is wanted.</param>
    /// <param name="spacing">How far to probe along an edge.</param>
    /// <param name="wanted">Which edges to probe; all by default.</param>
    public Stencil(Region region, double[] point, Func<Edge, double> spacing, Func<Edge, bool>? wanted = null)
    {
        this.region = region;
        this.point = point;
        probed = new(region.Freedom);
        Choose();
        var blocked = probed.FindAll(probe => Math.Max(probe.Edge.Ahead, probe.Edge.Behind) < Blocked * probe.Spacing);
        if (blocked is not [])
        {
            // In a corner where some edges are blocked both ways, a small step inwards frees them all.
            var inwards = region.Size * blocked.Max(probe => probe.Spacing);
            this.point = Vec.Between(point, region.Centre, Math.Min(0.5, inwards));
            Choose();
        }

        void Choose()
        {
            probed.Clear();
            skipped.Clear();
            foreach (var edge in region.Edges(this.point, NearLimit))
            {
                if (wanted?.Invoke(edge) ?? true)
                {
                    probed.Add((edge, Math.Max(FinestSpacing, spacing(edge))));
                }
                else
                {
                    skipped.Add(edge);
                }
            }
        }
    }

    /// <summary>The forward difference whose errors from noise and curvature are equal: h = 2√(noise / |f''|).</summary>
    public static double Spacing(double noise, double curvature) => 2 * Math.Sqrt(noise / curvature);

    /// <summary>The same where only the values' range is known: a parabola that spans it has |f''| ≈ 4 · range.</summary>
    public static double SpacingByRange(double noise, double range) => Spacing(noise, 4 * range);

    /// <param name="evaluate">The function.</param>
    /// <param name="ceiling">A probe whose value is above this counts as failed.</param>
    /// <param name="guess">Supplies the slopes that are not measured; they are zero without it.</param>
    /// <param name="twice">Whether to probe each edge twice, which cancels the error from curvature.</param>
    public async Routine<Slopes> Measure(
        Func<Points, Routine<double[]>> evaluate,
        double ceiling = double.MaxValue,
        double[]? guess = null,
        bool twice = false
    )
    {
        var chords = new (Chord First, Chord Second)[probed.Count];
        var probes = new List<(int, double)>((twice ? 2 : 1) * probed.Count);
        for (var k = 0; k < probed.Count; k++)
        {
            if (Lengths(probed[k].Edge, probed[k].Spacing) is var (first, second))
            {
                probes.Add((k, first));
                if (twice)
                {
                    probes.Add((k, second));
                }
            }
        }

        var (at, best) = await Probe(evaluate, ceiling, probes, chords);

        // A probe that failed may have crossed into a region where the function does; the other way may work.
        probes.Clear();
        for (var k = 0; k < probed.Count && !twice && !at.Failed; k++)
        {
            if (chords[k].First == default && Lengths(probed[k].Edge, probed[k].Spacing) is var (_, second))
            {
                probes.Add((k, second));
            }
        }

        if (probes.Count > 0)
        {
            best = best.Or((await Probe(evaluate, ceiling, probes, chords)).Best);
        }

        var gradient = new double[region.Size];
        var measured = new List<Slope>(probed.Count);
        skipped.ForEach(Guess);
        for (var k = 0; k < probed.Count; k++)
        {
            var edge = probed[k].Edge;
            if (chords[k].First == default)
            {
                Guess(edge);
            }
            else if (!at.Failed)
            {
                measured.Add(SlopeOf(edge, chords[k].First, chords[k].Second));
                edge.Dual.AddTo(gradient, measured[^1].Rate);
            }
        }

        return new(at, region.Tangent(gradient), measured, best);

        void Guess(Edge edge) => edge.Dual.AddTo(gradient, guess is null ? 0 : edge.Changes.Dot(guess));
    }

    /// <summary>Two feasible lengths, on both sides where there is room; null if the edge is blocked.</summary>
    private static (double First, double Second)? Lengths(Edge edge, double spacing)
    {
        var (sign, wide, narrow) =
            edge.Ahead >= Math.Min(spacing, edge.Behind) ? (1, edge.Ahead, edge.Behind) : (-1, edge.Behind, edge.Ahead);
        var first = Math.Min(spacing, wide);
        var second =
            narrow >= first / 2 ? -Math.Min(first, narrow)
            : wide >= 2 * first ? 2 * first
            : first / 2;
        return first > Unmoved ? (sign * first, sign * second) : null;
    }

    private async Routine<(Trial At, Trial Best)> Probe(
        Func<Points, Routine<double[]>> evaluate,
        double ceiling,
        List<(int Edge, double Length)> probes,
        (Chord First, Chord Second)[] chords
    )
    {
        var builder = new CompactBuilder(1 + probes.Count, 2 * probes.Count);
        builder.EndPoint();
        foreach (var (edge, length) in probes)
        {
            builder.Step(point, length, probed[edge].Edge.Changes);
            builder.EndPoint();
        }

        var points = Points.Of(builder.Around(point));
        var values = await evaluate(points);
        foreach (var (k, (edge, length)) in probes.Index().Where(probe => values[1 + probe.Index] <= ceiling))
        {
            var chord = new Chord(length, (values[1 + k] - values[0]) / length);
            chords[edge] = chords[edge].First == default ? (chord, default) : (chords[edge].First, chord);
        }

        var best = Vec.ArgMin(values);
        return (new(point, values[0]), new(points.Get(best, point.Length), values[best]));
    }

    /// <summary>The chords of the probes of one edge that gave a value. Two fix a parabola.</summary>
    private static Slope SlopeOf(Edge edge, Chord first, Chord second)
    {
        var bend = second == default ? double.NaN : 2 * (second.Rate - first.Rate) / (second.Length - first.Length);
        return new(edge, first.Length, first.Rate - (second == default ? 0 : bend * first.Length / 2), bend);
    }

    private readonly record struct Chord(double Length, double Rate);
}

/// <summary>What a stencil found.</summary>
/// <param name="At">Where the gradient holds, which in a corner is a little way in from where it was wanted.</param>
/// <param name="Gradient">The gradient, within the feasible directions.</param>
/// <param name="Measured">The edges that gave a slope.</param>
/// <param name="Best">The best point that was probed.</param>
internal sealed record Slopes(Trial At, double[] Gradient, List<Slope> Measured, Trial Best);

/// <summary>The first derivative along an edge, and the second if it was probed twice.</summary>
internal readonly record struct Slope(Edge Edge, double Length, double Rate, double Bend);
