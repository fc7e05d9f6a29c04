using Rmpss.Models;
using Rmpss.Searching;
using Rmpss.Trials;

namespace Rmpss.Designers;

/// <summary>A point in the user's units, and the part of the search that chose it.</summary>
internal sealed record Proposal(double[] X, string Strategy);

/// <summary>
/// Asynchronous Bayesian optimisation. Each point comes, at random, from a model of the whole space or from one of a
/// <see cref="TrustRegion"/> around the best point. The first finds basins, and the second the last digits.
/// </summary>
/// <remarks>Under noise the best point may be luck and has no digits to find, so there is only the first.</remarks>
internal sealed class StudyDesigner : IEvidence
{
    /// <summary>Of exact values, the whole space's model holds so many sites, evenly from the nearest to the furthest. Tuned.</summary>
    private const int GlobalSites = 300;

    /// <summary>While a fit is this small, it is cheap and each row can change it. Tuned.</summary>
    private const int FreshFits = 50;

    /// <summary>From so many rows per direction on, this share of the points come from the trust region. Tuned.</summary>
    private const double RowsToTrust = 2,
        LocalShare = 0.6;

    private readonly RunContext run;
    private readonly AsynchronousAcquisition global;
    private readonly AsynchronousAcquisition? local;

    public StudyDesigner(RunContext run)
    {
        this.run = run;
        var isNoisy = run.Problem.Noise is not null;
        global = new(
            isNoisy
                ? new(run)
                : new(run, new(GlobalSites, 0, NearestShare: 0, FreshFits)) { Policy = DesignPolicy.Asynchronous }
        );
        if (!isNoisy && run.Domain.Region.Freedom > 0)
        {
            var trust = new TrustRegion(run);
            local = new(new(run, new(trust.Sites, 0, NearestShare: 1, FreshFits)), trust);
        }
    }

    /// <summary>The most rows that its models factorise.</summary>
    public static int MostSites => ModelCapacity.Run.Sites;

    public Estimate? Estimate => Whole.IsNoisy ? Whole.Estimate : null;

    public IEnumerable<string> Caveats => new Doubts(Whole).Warnings;

    private BayesianDesigner Whole => global.Designer;

    /// <summary>A model is no proof.</summary>
    public bool HasSettledAt(double value) => false;

    public void Conclude()
    {
        if (Whole.IsNoisy)
        {
            Whole.Update();
        }
    }

    /// <inheritdoc cref="Plan.Importance"/>
    public Dictionary<string, double> Importances()
    {
        Whole.Update();
        return new Advice(Whole, CancellationToken.None).ImportanceFor(0);
    }

    /// <summary>Null if no point is found that is not taken.</summary>
    /// <param name="pending">The points under way, the latest last.</param>
    /// <param name="later">How many evaluations will follow this one; null if that is not known.</param>
    public Proposal? Next(IReadOnlyList<double[]> pending, long? later)
    {
        if (Whole.Opening(run.Domain.Start) is [var start] && CountIn(pending, start.X) == 0)
        {
            return new(start.X, "start");
        }

        if (Whole.IsNoisy)
        {
            return Noisy(pending, later);
        }

        var isLocal =
            Whole.RowsPerDirection >= RowsToTrust
            && run.Incumbent.Score < Score.Failed
            && run.Rng.Uniform() < LocalShare;
        return isLocal && local?.Next(pending, later) is { } near ? new(near.X, "trust-region")
            : global.Next(pending, later) is { } far ? new(far.X, "model")
            : null;
    }

    private static int CountIn(IEnumerable<double[]> points, double[] x) => points.Count(own => own.SequenceEqual(x));

    /// <summary>Points are repeated as in a run, which keeps the model small. So a finite space never runs out of them.</summary>
    private Proposal Noisy(IReadOnlyList<double[]> pending, long? later)
    {
        var repeats = NoisySearch.RepeatsIn(run);
        var latest =
            pending.Count > 0 ? pending[^1]
            : run.Table.Kept is [.., var last] ? last.X
            : null;
        var isOwed = latest is not null && Whole.Data.RowsAt(latest) + CountIn(pending, latest) < repeats;
        return isOwed ? new(latest!, "repeat")
            : global.Next(pending, later, repeats) is { } next ? new(next.X, "model")
            : new(pending.Count > 0 ? run.Rng.Pick(pending) : run.Domain.Place(run.Domain.Start), "repeat");
    }
}
