using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// Runs <see cref="MaEs"/> again and again with a growing population, as IPOP-CMA-ES does (Auger and Hansen, 2005). It
/// uses only the order of values, so steps, noise and failures do not upset it.
/// </summary>
/// <remarks>
/// Departs by starting each cloud at the best point, and by leaving the end of a run to the local search. Samples are
/// folded into the region.
/// </remarks>
internal sealed class EvolutionStrategy(Terrain terrain) : IStrategy
{
    /// <summary>Above this many coordinates, a full shape would take too long to learn.</summary>
    private const int MostShaped = 150;

    /// <summary>Where differences are poor, and where they fail, little else makes progress. Tuned.</summary>
    private const double CoarseShare = 8,
        BlurredShare = 100;

    /// <summary>The evaluations in one turn, per weight: about what a descent costs. Tuned.</summary>
    private const int TurnPerWeight = 40;

    /// <summary>
    /// A cloud whose best is this many of its own spreads above the best so far will not catch up. Tuned.
    /// </summary>
    private const double HopelessSpreads = 30;

    /// <summary>A cloud that has shrunk to this share of its first width sits in one basin. Tuned.</summary>
    private const double CaughtWidth = 0.003;

    /// <summary>
    /// A cloud is spent when its median has not improved for these generations and these evaluations per weight. Tuned.
    /// </summary>
    private const int IdleGenerations = 20,
        IdlePerWeight = 20;

    /// <summary>Beyond these widths a cloud has collapsed or diverged.</summary>
    private const double LeastWidth = 1e-10,
        MostWidth = 1e3;

    /// <summary>Larger clouds would have too few generations in any likely budget.</summary>
    private const int MostDoublings = 5;

    /// <summary>
    /// A cloud starts between these shares of a typical coordinate wide. The first stays near the best point. Tuned.
    /// </summary>
    private const double Narrowest = 0.1,
        WidestFirst = 0.25,
        Widest = 0.5;

    private MaEs? cloud;
    private Trial found;
    private double record,
        firstWidth;
    private int clouds,
        idle;
    private bool hasPaid;

    public string Name => "evolution";

    public double Share =>
        terrain.Traits.IsBlurred ? BlurredShare
        : terrain.Traits.IsCoarse ? CoarseShare
        : 1;

    /// <summary>A cloud takes long to shrink, so it pauses to let the other strategies have their turns.</summary>
    public async Routine<Trial?> Propose(Trial best)
    {
        var n = terrain.Region.Size;
        cloud ??= NewCloud(best);
        for (var drawn = 0; drawn < TurnPerWeight * n; drawn += cloud.Count)
        {
            var points = cloud.Draw(terrain.Rng).ConvertAll(terrain.Region.Fold);

            // The mean is usually better than any sample, and among steps no descent will find it.
            List<double[]> mean = terrain.Traits.IsCoarse ? [terrain.Region.Fold(cloud.Mean)] : [];
            var all = await terrain.Oracle.Evaluate([.. points, .. mean]);
            var values = all[..points.Count];
            found = mean is [var point] ? found.Or(new(point, all[^1])) : found;

            // On a plateau, ties taken in order would pick mirrored pairs, which cancel and shrink the cloud.
            int[] order = [.. terrain.Rng.Shuffled(Enumerable.Range(0, values.Length)).OrderBy(k => values[k])];
            cloud.Adapt(order);

            var (lowest, middle) = (values[order[0]], values[order[values.Length / 2]]);
            found = found.Or(new(points[order[0]], lowest));
            (record, idle) = middle < record ? (middle, 0) : (record, idle + 1);
            hasPaid |= found.Value < best.Value;

            // Once the cloud sits in one basin, descent is quicker, unless descent has already failed there.
            var isCaught =
                found.Value - best.Value > HopelessSpreads * (middle - lowest)
                || !hasPaid && cloud.Width < CaughtWidth * firstWidth;
            var isSpent =
                idle > IdleGenerations + IdlePerWeight * n / cloud.Count
                || cloud.Width is not (> LeastWidth and < MostWidth);
            if (isSpent || !terrain.Traits.IsCoarse && (isCaught || middle - lowest < terrain.Traits.Tolerance(middle)))
            {
                cloud = null;
                return found;
            }
        }

        return found.Value < best.Value ? found : null;
    }

    /// <summary>Each cloud has twice the samples of the last, and so sees more of the large scale.</summary>
    private MaEs NewCloud(Trial around)
    {
        var (region, n) = (terrain.Region, terrain.Region.Size);

        // Before doubling, this is CMA-ES's default of 4 + 3 ln n, made even for the mirrored pairs.
        // Where descent works, clouds are for the large scale alone, and start at twice that.
        var doublings = ++clouds - (terrain.Traits.IsCoarse ? 1 : 0);
        var count = 2 * (2 + (int)(1.5 * Math.Log(n))) << Math.Min(doublings, MostDoublings);
        firstWidth =
            terrain.Rng.Uniform(Narrowest, clouds == 1 ? WidestFirst : Widest)
            * Vec.Norm(region.Unfold(region.Centre))
            / Math.Sqrt(n);
        (found, record, idle, hasPaid) = (
            around with
            {
                Value = double.PositiveInfinity,
            },
            double.PositiveInfinity,
            0,
            false
        );
        return new(region.Unfold(around.Point), firstWidth, count, isShaped: n <= MostShaped);
    }
}
