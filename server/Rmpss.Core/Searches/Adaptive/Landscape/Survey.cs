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
            var samples = Enumerable.Range(0, 12).Select(_ => terrain.Sample(rng.LogUniform(0.3, 30)));
            values = await oracle.Evaluate([start, .. samples]);
        }

        if (values.Min() == values.Max())
        {
            return false;
        }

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
                (terrain.Oracle.Best.Point, Vec.Between(terrain.Oracle.Best.Point, second.To, 0.2))
            );
            profiles.AddRange(close);
            hasFlatPiece =
                !traits.IsCoarse
                && terrain.Region.Size <= Terrain.MostForPlanes
                && await IsFlat(middle, Vec.Between(middle, first.To, 1e-4));
        }

        traits.NoteLines(profiles, hasFlatPiece);
        return traits;
    }

    private async Routine<double> ReliefAbove(Trial best, double[] values)
    {
        var rises = values.Select(value => value - best.Value).Where(IsUsable);
        var relief = Vec.Median(rises.DefaultIfEmpty(double.PositiveInfinity));
        if (relief > 1e3 * Math.Abs(best.Value))
        {
            // The other values may be penalties, which say nothing of the function's size. Its slope here does.
            var near = Enumerable.Range(0, 3).Select(_ => Vec.Between(best.Point, terrain.Sample(), 1e-3));
            var slope = 1e3 * (await terrain.Oracle.Evaluate([.. near])).Min(value => Math.Abs(value - best.Value));
            relief = slope > 0 ? Math.Min(relief, 10 * slope) : relief;
        }

        return Array.Find([relief, Math.Abs(best.Value), 1], IsUsable);

        static bool IsUsable(double size) => size is > 0 and < double.PositiveInfinity;
    }

    /// <summary>Two random points. With few directions those may be close, so the line is run out to its ends.</summary>
    private (double[] From, double[] To) Chord()
    {
        var (region, rng) = (terrain.Region, terrain.Rng);
        var (from, to) = (region.Sample(rng), region.Sample(rng));
        if (region.Freedom > 2 || Vec.Distance(from, to) == 0)
        {
            return (from, to);
        }

        return (End(Vec.Minus(from, to)), End(Vec.Minus(to, from)));

        double[] End(double[] direction) => region.Project(Vec.Step(from, region.Reach(from, direction), direction));
    }

    private async Routine<List<Profile>> Profiles(params (double[] From, double[] To)[] lines)
    {
        // Stations crowd towards one end, so that ripples show at some spacing whatever their length.
        var positions = Array.ConvertAll(
            lines,
            _ => Vec.Of(Stations, k => Math.Pow((k + terrain.Rng.Uniform(0.2, 0.8)) / Stations, 1.5))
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
                < Math.Min(1e-12 * traits.Relief, 100 * traits.Noise + 1e-14 * traits.Relief)
            && values[0] != values[2];
    }
}
