using Rmpss.Geometry;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Global;

/// <summary>
/// Restarts of <see cref="MaEs"/> with a doubling population, as in IPOP-CMA-ES (Auger and Hansen, 2005). It uses only the
/// order of values, so steps, noise and failures do not upset it. Samples are folded into the region.
/// </summary>
/// <remarks>Departs by starting each population at the best point, and by leaving its end to the local search.</remarks>
internal sealed class EvolutionStrategy(SearchContext context) : IStrategy
{
    /// <summary>Above this many coordinates, a full covariance would take too long to learn.</summary>
    private const int MostShaped = 150;

    /// <summary>Where differences are poor, and where they fail, little else makes progress. Tuned.</summary>
    private const double CoarseShare = 8,
        BlurredShare = 100;

    /// <summary>The evaluations in one turn, per weight: about what a descent costs. Tuned.</summary>
    private const int TurnPerWeight = 40;

    /// <summary>Stagnation: no better median in Idle · (1 + n / λ) generations of λ points in n weights. Tuned.</summary>
    private const int Idle = 20;

    /// <summary>Beyond these widths a population has collapsed or diverged.</summary>
    private const double LeastWidth = 1e-10,
        MostWidth = 1e3;

    /// <summary>Larger populations would have too few generations in any likely budget.</summary>
    private const int MostDoublings = 5;

    /// <summary>σ0 / rms(unfolded centre) is uniform from Narrowest to WidestFirst, later to Widest. Tuned.</summary>
    private const double Narrowest = 0.1,
        WidestFirst = 0.25,
        Widest = 0.5;

    private readonly Region region = context.Region;
    private readonly LandscapeFeatures features = context.Features;
    private MaEs? population;
    private Trial found;
    private (double Median, int Age) record;

    private int restarts;

    public string Name => "evolution";

    public double Share =>
        features.IsBlurred ? BlurredShare
        : features.IsCoarse ? CoarseShare
        : 1;

    /// <summary>A population takes long to shrink, so it pauses to let the other strategies have their turns.</summary>
    public async Routine<Trial?> Propose(Trial best)
    {
        population ??= Restart(best);
        for (var drawn = 0; drawn < TurnPerWeight * region.Size; drawn += population.Count)
        {
            var points = population.Draw(context.Rng).ConvertAll(region.Fold);
            var values = await context.Oracle.Evaluate(points);

            // On a plateau, ties taken in order would pick mirrored pairs, which cancel and shrink σ.
            int[] order = [.. context.Rng.Shuffled(Enumerable.Range(0, values.Length)).OrderBy(k => values[k])];
            population.Adapt(order);
            var (lowest, median) = (values[order[0]], values[order[values.Length / 2]]);
            found = found.Or(new(points[order[0]], lowest));
            record = median < record.Median ? (median, 0) : (record.Median, record.Age + 1);

            var hasShrunk = !features.IsCoarse && median - lowest < features.Tolerance(median);
            var isStagnant = record.Age > Idle + Idle * region.Size / population.Count;
            if (isStagnant || hasShrunk || population.Width is not (> LeastWidth and < MostWidth))
            {
                population = null;
                return found;
            }
        }

        return found.Value < best.Value ? found : null;
    }

    private MaEs Restart(Trial around)
    {
        // Before doubling, this is CMA-ES's default of 4 + 3 ln n, made even for the mirrored pairs.
        // Where descent works, populations are for the large scale alone, and start at twice that.
        var doublings = ++restarts - (features.IsCoarse ? 1 : 0);
        var count = 2 * (2 + (int)(1.5 * Math.Log(region.Size))) << Math.Min(doublings, MostDoublings);
        var typical = Vec.Norm(region.Unfold(region.Centre)) / Math.Sqrt(region.Size);
        var sigma = typical * context.Rng.Uniform(Narrowest, restarts == 1 ? WidestFirst : Widest);
        found = new(around.Point, double.PositiveInfinity);
        record = (double.PositiveInfinity, 0);

        return new(region.Unfold(around.Point), sigma, count, isShaped: region.Size <= MostShaped);
    }
}
