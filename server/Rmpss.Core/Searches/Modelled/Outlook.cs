using Rmpss.Geometry;
using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searches.Sequential;
using Rmpss.Spaces;

namespace Rmpss.Searches.Modelled;

/// <summary>One output's model. Its ranks are the output times a sign, so that lower is better where either is.</summary>
/// <param name="Process">Null while the output has had only one value.</param>
/// <param name="Constant">That value's rank.</param>
/// <param name="Sign">From outputs to ranks.</param>
/// <param name="IsTwoSided">Whether neither way is better.</param>
internal sealed record OutputModel(GaussianProcess? Process, double Constant, double Sign, bool IsTwoSided);

/// <summary>Models of the outputs as a gauge, so that the searches for exact outputs can run on them for free.</summary>
/// <param name="context">The problem.</param>
/// <param name="models">One per reading.</param>
/// <param name="failures">Where the function is expected to fail.</param>
/// <param name="hope">Each output is taken to be better than expected by this many standard errors.</param>
internal sealed class Outlook(SearchContext context, OutputModel[] models, Failures failures, double hope = 0) : IGauge
{
    private readonly Relaxation relaxation = context.Domain.Relaxation;

    public Outlook Hoping(double errors) => new(context, models, failures, errors);

    /// <summary>An outlook that does not share in what this one supposes later.</summary>
    public Outlook Copy() =>
        new(context, Array.ConvertAll(models, model => model with { Process = model.Process?.Copy() }), failures, hope);

    /// <summary>Takes a point to have been measured so many times, as expected.</summary>
    public void Suppose(double[] x, int repeats)
    {
        foreach (var process in models.Select(model => model.Process).OfType<GaussianProcess>())
        {
            process.Suppose(process.At(x), process.Heights.Noise / repeats + process.Heights.Grain.Near);
        }
    }

    /// <summary>The readings at a point in the user's units.</summary>
    public double[] At(double[] x) => Array.ConvertAll(models, model => Of(model, x).Value);

    public Reading? Look(Candidate candidate) =>
        failures.Surround(candidate.X) ? null : new(candidate.Inner, At(candidate.X));

    public Routine<Reading?> Read(double[] point) => Routine<Reading?>.Done(Look(new(point, relaxation.Place(point))));

    public Routine<Tangent?> TangentAt(double[] point, Region region)
    {
        var found = Array.ConvertAll(models, model => Of(model, relaxation.Place(point)));
        var gradients = Array.ConvertAll(found, own => region.Tangent(relaxation.PullBack(point, own.Gradient())));
        return Routine<Tangent?>.Done(
            Array.TrueForAll(gradients, gradient => Vec.IsFinite(gradient))
                ? new(new(point, Array.ConvertAll(found, own => own.Value)), gradients)
                : null
        );
    }

    public bool Admits(Reading reading) => context.Compliance!.Excess(reading.Values) == 0;

    public bool CanAfford(Region region) => true;

    private (double Value, Func<double[]> Gradient) Of(OutputModel model, double[] x)
    {
        if (model.Process is not { } process)
        {
            return (model.Sign * model.Constant, () => new double[relaxation.Scales.Length]);
        }

        var (depth, gradient) = (hope == 0 || model.IsTwoSided ? Merits.Depth : Merits.CautiousDepth(-hope))(
            process.At(x)
        );
        var (rank, warp) = (process.RankOf(-depth), process.Heights.Warp);
        return (model.Sign * rank, () => Vec.Times(-model.Sign * warp.Width / warp.SlopeAt(rank), gradient()));
    }
}
