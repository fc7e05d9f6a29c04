using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;

namespace Rmpss.Searches.Adaptive.Landscape;

/// <summary>
/// Finds out what kind of function this is, for a price that does not grow with the number of weights.
/// </summary>
internal sealed class Survey(Terrain terrain)
{
    private const string Name = "survey";

    /// <summary>
    /// Stations are jittered, so as not to fall in step with ripples, but keep this far from the ends of their slots,
    /// since close pairs magnify noise.
    /// </summary>
    private const double StationGap = 0.2;

    /// <summary>
    /// This power crowds the stations towards one end, so that ripples of any length show at some spacing.
    /// </summary>
    private const double Crowding = 1.5;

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
    /// On this share of a chord a smooth function bends by some 1e-9 of its relief. A flat piece must bend far less.
    /// </summary>
    private const double TinyLine = 1e-4,
        FlatBend = 1e-12;

    /// <summary>
    /// Nor may it bend more than rounding can explain: a generous multiple of the noise, which was measured elsewhere,
    /// and a share of the relief.
    /// </summary>
    private const double FlatNoises = 100,
        FlatRounding = 1e-14;

    /// <summary>Values that dwarf the best one by this factor may be penalties.</summary>
    private const double PenaltyRatio = 1e3;

    /// <summary>The least of this many slopes is taken, since a probe may meet a penalty too.</summary>
    private const int SlopeProbes = 3;

    /// <summary>
    /// Those probes go this share of the way to a random point. A function steepens away from its low ground, so the
    /// relief may be some times their slope. Tuned.
    /// </summary>
    private const double SlopeLine = 1e-3,
        ReliefPerSlope = 10;

    /// <summary>The points on a line. They give seven bends, enough to see a few waves.</summary>
    private const int Stations = 9;

    private readonly Traits traits = terrain.Traits;

    /// <summary>
    /// Finds the size of the function's values and errors. False if it failed everywhere, or never changed.
    /// </summary>
    public async Routine<bool> Glance(double[] start)
    {
        using var credit = terrain.Oracle.As(Name);
        var (oracle, rng) = (terrain.Oracle, terrain.Rng);
        var values = await oracle.Evaluate([start, terrain.Region.Centre, terrain.Sample(), terrain.Sample()]);
        if (values.Min() == values.Max())
        {
            var samples = Enumerable
                .Range(0, WideSamples)
                .Select(_ => terrain.Sample(rng.LogUniform(Densest, Sparsest)));
            values = await oracle.Evaluate([start, .. samples]);
        }

        if (values.Min() == values.Max())
        {
            return false;
        }

        traits.NoteStart(values[0]);
        traits.NoteRelief(await ReliefAbove(oracle.Best, values));
        traits.NoteNoise(await NoiseEstimate.At(oracle.Best, terrain));
        return true;
    }

    /// <summary>Reads the function's shape from its values along a few lines.</summary>
    public async Routine<Traits> Study()
    {
        using var credit = terrain.Oracle.As(Name);
        var (first, second) = (Chord(), Chord());
        var profiles = await Profiles(first, second);
        var hasFlatPiece = false;
        if (!profiles.TrueForAll(profile => profile.IsParabola))
        {
            // Ripples too fine to show across the region show on a shorter line, and flat pieces on a tiny one.
            var middle = Vec.Between(first.From, first.To, 0.5);
            var close = await Profiles(
                (terrain.Oracle.Best.Point, Vec.Between(terrain.Oracle.Best.Point, second.To, CloseLine))
            );
            profiles.AddRange(close);
            hasFlatPiece =
                !traits.IsCoarse
                && terrain.Region.Size <= Terrain.MostForPlanes
                && await IsFlat(middle, Vec.Between(middle, first.To, TinyLine));
        }

        traits.NoteLines(profiles, hasFlatPiece);
        return traits;
    }

    private async Routine<double> ReliefAbove(Trial best, double[] values)
    {
        var rises = values.Select(value => value - best.Value).Where(IsUsable);
        var relief = Vec.Median(rises.DefaultIfEmpty(double.PositiveInfinity));
        if (relief > PenaltyRatio * Math.Abs(best.Value))
        {
            // The other values may be penalties, which say nothing of the function's size. Its slope here does.
            var near = Enumerable
                .Range(0, SlopeProbes)
                .Select(_ => Vec.Between(best.Point, terrain.Sample(), SlopeLine));
            var slope =
                1 / SlopeLine * (await terrain.Oracle.Evaluate([.. near])).Min(value => Math.Abs(value - best.Value));
            relief = slope > 0 ? Math.Min(relief, ReliefPerSlope * slope) : relief;
        }

        return Array.Find([relief, Math.Abs(best.Value), 1], IsUsable);

        static bool IsUsable(double size) => size is > 0 and < double.PositiveInfinity;
    }

    /// <summary>Two random points. With few directions those may be close, so the line is run out to its ends.</summary>
    private (double[] From, double[] To) Chord()
    {
        var (region, rng) = (terrain.Region, terrain.Rng);
        var (from, to) = (region.Sample(rng), region.Sample(rng));
        if (region.Freedom > FewDirections || Vec.Distance(from, to) == 0)
        {
            return (from, to);
        }

        return (End(Vec.Minus(from, to)), End(Vec.Minus(to, from)));

        double[] End(double[] direction) => region.Project(Vec.Step(from, region.Reach(from, direction), direction));
    }

    private async Routine<List<Profile>> Profiles(params (double[] From, double[] To)[] lines)
    {
        var positions = Array.ConvertAll(
            lines,
            _ =>
                Vec.Of(
                    Stations,
                    k => Math.Pow((k + terrain.Rng.Uniform(StationGap, 1 - StationGap)) / Stations, Crowding)
                )
        );
        var values = await terrain.Oracle.Evaluate([
            .. lines.SelectMany((line, k) => positions[k].Select(share => Vec.Between(line.From, line.To, share))),
        ]);
        return [.. positions.Zip(values.Chunk(Stations), (places, heights) => new Profile(places, heights, traits))];
    }

    /// <summary>Whether a very short line is straighter than any smooth function of this relief would be.</summary>
    private async Routine<bool> IsFlat(double[] from, double[] to)
    {
        var values = await terrain.Oracle.Evaluate([from, Vec.Between(from, to, 0.5), to]);
        return Math.Abs(values[0] - 2 * values[1] + values[2])
                < Math.Min(FlatBend * traits.Relief, FlatNoises * traits.Noise + FlatRounding * traits.Relief)
            && values[0] != values[2];
    }
}
