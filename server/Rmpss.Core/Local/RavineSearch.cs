using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Local;

/// <summary>
/// The ravine method (Gelfand and Tsetlin, 1961), for a narrow valley, whose walls hide the slope of its floor from any
/// model. From two points a and b on the floor it steps on to b + k(b - a), and falls back to the floor from there.
/// </summary>
internal sealed class RavineSearch(SearchContext context)
{
    /// <summary>The second point of the floor is sought this far from the first. Tuned.</summary>
    private const double FirstStep = 1e-3;

    /// <summary>A fall that comes back to within this share of that has found the same minimum.</summary>
    private const double Returned = 0.01;

    /// <summary>After a gain k = Growth, and after a loss k ← k / Shrinkage. MostLosses in a row end the search.</summary>
    private const double Growth = 2,
        Shrinkage = 4,
        MostLosses = 3;

    /// <summary>A fall takes about a step for each wall.</summary>
    private const int BaseTurns = 20,
        TurnsPerDirection = 2;

    /// <summary>A backstop against creeping on for ever.</summary>
    private const int MostSteps = 100;

    /// <summary>The lowest point that it finds along the floor, which is the start if that lies in no ravine.</summary>
    public async Routine<Trial> From(Trial start)
    {
        var other = context.Sample();
        var beside = await Fall(Vec.Between(start.Point, other, FirstStep / Vec.Distance(start.Point, other)));
        var (last, best) = beside.Value < start.Value ? (start, beside) : (beside, start);
        var isRavine = Vec.Distance(last.Point, best.Point) > Returned * FirstStep;
        var (k, losses) = (1.0, 0);
        for (var step = 0; isRavine && step < MostSteps && losses < MostLosses; step++)
        {
            var next = await Fall(Vec.Between(last.Point, best.Point, 1 + k));
            if (context.Features.IsGain(best.Value, next.Value))
            {
                (last, best) = (best, next);
                (k, losses) = (Growth, 0);
            }
            else
            {
                k /= Shrinkage;
                losses++;
            }
        }

        return best;
    }

    private async Routine<Trial> Fall(double[] point)
    {
        var from = await context.Oracle.Try(context.Region.Project(point));
        var never = new EarlyStop(double.PositiveInfinity, [], from.Point);
        var turns = BaseTurns + TurnsPerDirection * context.Region.Freedom;
        return from.Failed ? from : (await new QuasiNewton(context, from, never).Run(turns)).Best;
    }
}
