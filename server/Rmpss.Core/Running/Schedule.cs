using Rmpss.Models;
using Rmpss.Searching;

namespace Rmpss.Running;

/// <summary>
/// How many of a run's exact evaluations the model chooses, before differences take over. Those learn less from each
/// value, but reach the last digits and cost next to no time. For a budget B, the model gets
/// min(B, W · (Z - B) / (Z - W)): the whole budget up to W, and nothing from Z on. For d directions,
/// W = min(20d, 100 + 10d, 600) and Z = 140 + 14d, between which the two score alike. Beyond 600 rows a model is slow.
/// </summary>
internal static class Schedule
{
    /// <summary>A step by differences takes whole batches, so each place in a batch adds this to W, and twice this to Z.</summary>
    private const int PerPlace = 8;

    /// <summary>The most that the model keeps of an ample budget.</summary>
    private const int MostKept = 300;

    /// <summary>With more weights, the model's time limits it: its evaluations fall with their square.</summary>
    private const double ManyWeights = 200;

    public static long ModelEvaluations(RunContext run)
    {
        var d = run.Directions;
        var size = run.Problem.BatchSize ?? 1;
        var affordable = Math.Min(1, Math.Pow(ManyWeights / run.Domain.Width, 2));

        // SQP analyses no landscape first, so within bounds on outputs it takes over sooner.
        var (w, z) =
            run.HasBounds && !run.Domain.IsDiscrete && run.Pareto is null
                ? (Math.Min(6 * d, MostKept), 12 * d)
                : (Math.Min(Math.Min(20 * d, 100 + 10 * d), 600), 140 + 14 * d);
        var whole = affordable * (w + PerPlace * (size - 1));
        var zero = z + 2.0 * PerPlace * (size - 1);

        // Differences leave places in a batch idle, and among holdings and lots they have no bound to slide along.
        var share = run.HasBounds && run.Domain.IsDiscrete ? 1 : 1 - 1.0 / size;

        // An evaluation per direction finds a good start: from earlier rows, or for a budget of 20d, fading by 40d.
        var budget = run.Budget.Total ?? long.MaxValue;
        var opening = Math.Min(d, Math.Max(run.Table.Earlier.Count, 2 * d - budget / 20));
        var kept = run.Pareto is not null ? 0 : Math.Max(share * Math.Min(whole, MostKept), affordable * opening);
        return (long)Math.Min(budget, Math.Max(kept, whole * Math.Min(1, (zero - budget) / (zero - whole))));
    }

    /// <summary>The most rows that the run's models can come to hold.</summary>
    public static int MostModelled(RunContext run)
    {
        var count = run.Problem is { Method: AdaptiveMethod, Analysis: null } ? ModelEvaluations(run) : 0;
        var rows = count == 0 ? 0 : run.Table.Earlier.Count + count + (run.Problem.BatchSize ?? 1);
        return (int)Math.Min(ModelCapacity.Run.Sites, run.Problem.Noise is null ? rows : long.MaxValue);
    }
}
