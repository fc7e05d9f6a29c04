using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Trials;

namespace Rmpss.Searching;

/// <summary>Exploratory landscape analysis: what kind of function this is, at a price that ignores its size.</summary>
internal sealed class LandscapeAnalysis(SearchContext context)
{
    /// <summary>
    /// Station k of a line lies at ((k + u) / Stations)^Crowding, for u uniform between Gap and 1 - Gap. So ripples of any
    /// length show at some spacing, none falls in step, and no close pair magnifies the noise.
    /// </summary>
    private const int Stations = 9;
    private const double Crowding = 1.5,
        Gap = 0.2;

    /// <summary>With no more directions than this, two random points are often close together.</summary>
    private const int FewDirections = 2;

    /// <summary>How many points are tried at a time while all values are the same. Tuned.</summary>
    private const int WideSamples = 12;

    /// <summary>Those points range from near the centre to near a vertex.</summary>
    private const double Densest = 0.3,
        Sparsest = 30;

    /// <summary>The line for finer ripples, as a share of a chord. Tuned.</summary>
    private const double CloseLine = 0.2;

    /// <summary>
    /// Over TinyLine of a chord, a smooth function has a second difference |Δ²f| ≈ 1e-9 · range. A linear piece has one
    /// under min(FlatBend · range, FlatNoises · noise + FlatRounding · range).
    /// </summary>
    private const double TinyLine = 1e-4,
        FlatBend = 1e-12,
        FlatNoises = 100,
        FlatRounding = 1e-14;

    /// <summary>Values that dwarf the best one by this factor may be penalties.</summary>
    private const double PenaltyRatio = 1e3;

    /// <summary>The range is then at most RangePerSlope times the least of a few slopes, over short lines. Tuned.</summary>
    private const int SlopeProbes = 3;
    private const double SlopeLine = 1e-3,
        RangePerSlope = 10;

    /// <summary>A descent that is to stay in its basin looks no further than this share of the way to a random point.</summary>
    private const double NearLine = 0.01;

    private readonly Oracle oracle = context.Oracle;
    private readonly Region region = context.Region;
    private readonly LandscapeFeatures features = context.Features;

    /// <summary>Finds the range of the values, and their noise. False if it gave up while all were the same.</summary>
    public async Routine<bool> MeasureScales(double[] start, Func<bool> givesUp)
    {
        using var credit = oracle.As("survey");
        var values = await oracle.Evaluate([start, region.Centre, context.Sample(), context.Sample()]);
        while (values.Min() == values.Max())
        {
            if (givesUp())
            {
                return false;
            }

            var sparsities = Enumerable.Range(0, WideSamples).Select(_ => context.Rng.LogUniform(Densest, Sparsest));
            values = await oracle.Evaluate([start, .. sparsities.Select(context.Sample)]);
        }

        features.StartValue = values[0];
        features.ValueRange = await RangeAbove(oracle.Best, values);
        features.Noise = await NoiseEstimate.At(oracle.Best, context);
        return true;
    }

    /// <summary>The same from near a start alone, which it returns. Null if the function fails or is level there.</summary>
    public async Routine<Trial?> MeasureScalesNear(double[] start)
    {
        using var credit = oracle.As("survey");
        var other = context.Sample();
        var f = await oracle.Evaluate(Points.Of(3, k => k == 0 ? start : Vec.Between(start, other, k * NearLine)));

        // |f'| + |f″| / 2, along a line whose whole length is 1.
        var range = Math.Abs(f[1] - f[0]) / NearLine + Math.Abs(f[0] - 2 * f[1] + f[2]) / (2 * NearLine * NearLine);
        if (!double.IsNormal(range))
        {
            return null;
        }

        var here = new Trial(start, f[0]);
        features.StartValue = here.Value;
        features.ValueRange = range;
        features.Noise = await NoiseEstimate.At(here, context);
        return here;
    }

    /// <summary>Reads the function's shape from its values along a few lines.</summary>
    public async Routine<LandscapeFeatures> ProfileLines()
    {
        using var credit = oracle.As("survey");
        var (first, second) = (Chord(), Chord());
        var profiles = await Profiles(first, second);
        if (!profiles.TrueForAll(profile => profile.IsParabola))
        {
            // Ripples too fine to show across the region show on a shorter line, and linear pieces on a tiny one.
            var best = oracle.Best.Point;
            profiles.AddRange(await Profiles((best, Vec.Between(best, second.To, CloseLine))));
            var middle = Vec.Between(first.From, first.To, 0.5);
            var isInReach = !features.IsCoarse && region.Size <= SearchContext.MostForPlanes;
            features.IsPiecewiseLinear = isInReach && await IsStraight(middle, Vec.Between(middle, first.To, TinyLine));
        }

        features.NoteLines(profiles);
        return features;
    }

    private async Routine<double> RangeAbove(Trial best, double[] values)
    {
        var rises = values.Select(value => value - best.Value).Where(IsUsable);
        var range = Vec.Median(rises.DefaultIfEmpty(double.PositiveInfinity));
        if (range > PenaltyRatio * Math.Abs(best.Value))
        {
            var near = Enumerable
                .Range(0, SlopeProbes)
                .Select(_ => Vec.Between(best.Point, context.Sample(), SlopeLine));
            var slope = (await oracle.Evaluate([.. near])).Min(value => Math.Abs(value - best.Value)) / SlopeLine;
            range = slope > 0 ? Math.Min(range, RangePerSlope * slope) : range;
        }

        return Array.Find([range, Math.Abs(best.Value), 1], IsUsable);

        static bool IsUsable(double size) => size is > 0 and < double.PositiveInfinity;
    }

    /// <summary>Two random points. With few directions those may be close, so the line is run out to its ends.</summary>
    private (double[] From, double[] To) Chord()
    {
        var (a, b) = (context.Sample(), context.Sample());
        var isShort = region.Freedom <= FewDirections && Vec.Distance(a, b) > 0;
        return isShort ? (End(Vec.Minus(a, b)), End(Vec.Minus(b, a))) : (a, b);

        double[] End(double[] direction) => region.Project(Vec.Step(a, region.Reach(a, direction), direction));
    }

    private async Routine<List<LineProfile>> Profiles(params (double[] From, double[] To)[] lines)
    {
        var stations = Array.ConvertAll(lines, _ => Vec.Of(Stations, Station));
        var points = lines.SelectMany((line, k) => stations[k].Select(at => Vec.Between(line.From, line.To, at)));
        var values = await oracle.Evaluate([.. points]);
        return [.. stations.Zip(values.Chunk(Stations), (at, own) => new LineProfile(at, own, features))];

        double Station(int k) => Math.Pow((k + context.Rng.Uniform(Gap, 1 - Gap)) / Stations, Crowding);
    }

    private async Routine<bool> IsStraight(double[] from, double[] to)
    {
        var f = await oracle.Evaluate([from, Vec.Between(from, to, 0.5), to]);
        var rounding = FlatNoises * features.Noise + FlatRounding * features.ValueRange;
        return Math.Abs(f[0] - 2 * f[1] + f[2]) < Math.Min(FlatBend * features.ValueRange, rounding) && f[0] != f[2];
    }
}
