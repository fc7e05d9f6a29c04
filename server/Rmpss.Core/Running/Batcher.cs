using Rmpss.Designers;
using Rmpss.Numerics;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Running;

/// <summary>
/// Stands between a search's questions and the solver's batches. With <see cref="Problem.BatchSize"/>, it cuts a question
/// into batches of that size, and fills up the last.
/// </summary>
internal sealed class Batcher(RunContext run)
{
    /// <summary>After this many random points in a row that are not new, the space is listed.</summary>
    private const int MostMisses = 200;

    /// <summary>The range of the least distance of spare points from the best, as a share of the space.</summary>
    private const double Finest = 1e-6,
        Coarsest = 0.01;

    private readonly List<double> collected = [];
    private CandidateSampler? sampler;
    private Question? whole;
    private double[]? answer;

    /// <summary>The search's question, or its next part.</summary>
    public Question Next(CancellationToken cancellationToken)
    {
        var asked = whole ?? Sort(run.Oracle.Question, cancellationToken);
        if (run.Problem.BatchSize is not { } size || asked.UnknownCount == 0 || asked.UnknownCount == size)
        {
            return asked;
        }

        // Filling a batch draws random numbers, so it must not be interrupted and done again.
        whole = asked;
        return Sort(NextPart(asked, size), CancellationToken.None);
    }

    /// <summary>Takes the values for the last result of <see cref="Next"/>.</summary>
    public void Take(double[] values)
    {
        if (whole is null)
        {
            answer = values;
            return;
        }

        collected.AddRange(values);
        if (collected.Count >= whole.UnknownCount)
        {
            answer = whole.Answer([.. collected.Take(whole.UnknownCount)], outputs: null);
            whole = null;
            collected.Clear();
        }
    }

    /// <summary>Runs the search on, if its question has been answered in full.</summary>
    public void Resume()
    {
        if (answer is { } values)
        {
            answer = null;
            run.Oracle.Answer(values);
        }
    }

    private Question Sort(Points points, CancellationToken cancellationToken) =>
        new(points, run.Domain, run.Problem.Noise is null ? run.Table.Cache : null, cancellationToken);

    private Points NextPart(Question asked, int size)
    {
        var domain = run.Domain;
        var count = Math.Min(size, asked.UnknownCount - collected.Count);
        var points = Enumerable.Range(collected.Count, count).Select(asked.InnerOf).ToList();
        var keys = points.Select(point => domain.KeyOf(domain.Place(point))).ToHashSet();

        // Spare places go to points around the best, at the scale of the search's own steps and above.
        var best = run.Incumbent.Trial.Point;
        var least = Math.Clamp(points.Max(point => Vec.Distance(point, best)), Finest, Coarsest);
        sampler = sampler?.Domain == domain ? sampler : new(domain, run.Rng);
        var spare = sampler.Draw(size + MostMisses, () => sampler.Near(best, least)).Concat(sampler.All());
        var fresh = spare.Where(candidate => IsNew(domain.KeyOf(candidate.X)));
        points.AddRange(fresh.Take(size - count).Select(candidate => candidate.Inner));
        return Points.Of(points);

        bool IsNew(UInt128 key) => !run.Table.Cache.TryGet(key, out _) && keys.Add(key);
    }
}
