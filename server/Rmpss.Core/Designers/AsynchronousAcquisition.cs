using Rmpss.Numerics;

namespace Rmpss.Designers;

/// <summary>
/// A <see cref="BatchAcquisition"/> without an end: points under way are believed to go as expected, whoever chose them,
/// and the batch begins again once enough of them have values.
/// </summary>
/// <param name="designer">What is known.</param>
/// <param name="trust">Where points are sought, unless that is everywhere.</param>
internal sealed class AsynchronousAcquisition(BayesianDesigner designer, TrustRegion? trust = null)
{
    /// <summary>The model waits for new rows to pass this share of the points under way, which it lags behind anyway.</summary>
    private const double Staleness = 0.125;

    private readonly HashSet<UInt128> taken = [];
    private BatchAcquisition? batch;
    private long rowsSeen;

    public BayesianDesigner Designer => designer;

    /// <inheritdoc cref="BatchAcquisition(BayesianDesigner, IEnumerable{double[]}, long?, int)"/>
    public Candidate? Next(IReadOnlyList<double[]> pending, long? later, int repeats = 1)
    {
        // A point that was released stays taken until the batch begins again.
        return (IsStale(pending.Count) ? null : Choose()) ?? Afresh();

        Candidate? Afresh()
        {
            trust?.MoveToBest(designer.Data);
            trust?.Confine(designer.Sampler);
            designer.Update();
            batch = new(designer, [], later, repeats);
            rowsSeen = designer.Data.Rows;
            taken.Clear();
            return Choose();
        }

        Candidate? Choose()
        {
            foreach (var x in pending.Where(x => trust?.Sees(x) != false && taken.Add(PointKeys.Digest(x))))
            {
                batch!.Take(x);
            }

            trust?.Confine(designer.Sampler);
            var next = batch!.Next();
            return next is not null && taken.Add(PointKeys.Digest(next.X)) && IsNew(next.X) ? next : null;
        }

        bool IsNew(double[] x) => trust?.Sees(x) != false || !pending.Any(own => own.SequenceEqual(x));
    }

    private bool IsStale(int pending) => batch is null || designer.Data.Rows - rowsSeen > Staleness * pending;
}
