using Rmpss.Evaluations;
using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searches.Adaptive.Landscape;

namespace Rmpss.Searches.Adaptive.Global;

/// <summary>
/// Samples from a normal distribution that learns its own shape: the matrix adaptation evolution strategy
/// of Beyer and Sendhoff (2017). It uses only the order of values, so steps, noise and failures do not upset it.
/// </summary>
internal sealed class EvolutionStrategy(Terrain terrain) : IStrategy
{
    /// <summary>Above this many coordinates, a full shape would take too long to learn.</summary>
    private const int MostShaped = 150;

    private MaEs? cloud;
    private Trial found;
    private double record,
        firstWidth;
    private int clouds,
        idle;
    private bool hasPaid;

    public string Name => "evolution";

    public double Share => terrain.Traits.IsCoarse ? 8 : 1;

    /// <summary>A cloud takes long to shrink, so it pauses to let the other strategies have their turns.</summary>
    public async Routine<Trial?> Propose(Trial best)
    {
        var n = terrain.Region.Size;
        cloud ??= NewCloud(best);
        for (var drawn = 0; drawn < 40 * n; drawn += cloud.Count)
        {
            var points = cloud.Draw(terrain.Rng).ConvertAll(terrain.Region.Fold);
            var values = await terrain.Oracle.Evaluate(points);

            // On a plateau, ties taken in order would pick mirrored pairs, which cancel and shrink the cloud.
            int[] order = [.. terrain.Rng.Shuffled(Enumerable.Range(0, values.Length)).OrderBy(k => values[k])];
            cloud.Adapt(order);

            var (lowest, middle) = (values[order[0]], values[order[values.Length / 2]]);
            found = found.Or(new(points[order[0]], lowest));
            (record, idle) = middle < record ? (middle, 0) : (record, idle + 1);
            hasPaid |= found.Value < best.Value;

            // Once the cloud sits in one basin, descent is quicker, unless descent has already failed there.
            var isCaught =
                found.Value - best.Value > 30 * (middle - lowest) || !hasPaid && cloud.Width < 0.003 * firstWidth;
            var isSpent = idle > 20 + 20 * n / cloud.Count || cloud.Width is not (> 1e-10 and < 1e3);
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
        var count = 2 * (2 + (int)(1.5 * Math.Log(n))) << Math.Min(++clouds, 5);
        firstWidth =
            terrain.Rng.Uniform(0.1, clouds == 1 ? 0.25 : 0.5) * Vec.Norm(region.Unfold(region.Centre)) / Math.Sqrt(n);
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
