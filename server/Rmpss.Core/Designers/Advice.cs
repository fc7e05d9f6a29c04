using Rmpss.Models;
using Rmpss.Numerics;
using Rmpss.Searching;

namespace Rmpss.Designers;

/// <summary>
/// What a designer's models say of points and rows, for measured and computed outputs alike. Outputs go by their index, with
/// the objective at 0. NaN stands for what cannot be said yet.
/// </summary>
internal sealed class Advice(BayesianDesigner designer, CancellationToken cancellationToken)
{
    private readonly RunContext run = designer.Run;
    private readonly Formulas? formulas = designer.Run.Problem.Formulas;
    private readonly OutputModels models = designer.Models;

    /// <summary>Every output, each worked out when it is read. One that follows from the point alone needs no row.</summary>
    public IEnumerable<Prediction> At(double[] x)
    {
        cancellationToken.ThrowIfCancellationRequested();
        if (designer.Outputs is { } known && (designer.WeighsOutputs || designer.Process is not null))
        {
            return known.Predictions(x);
        }

        var exact = formulas?.At(x).Outputs ?? Vec.Filled(models.Data.Count, double.NaN);
        return exact.Select(value => new Prediction(value, double.IsNaN(value) ? value : 0));
    }

    /// <summary>The probability that a point meets all the inequalities, or those of one output.</summary>
    public double ChanceAt(double[] x, int? output = null)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return designer.Outputs?.ChanceAt(x, output) ?? (run.HasBounds ? double.NaN : 1);
    }

    /// <summary>An output in a row of the user's table, by the other rows alone.</summary>
    public double HeldOut(int position, int output)
    {
        cancellationToken.ThrowIfCancellationRequested();
        return !IsModelled(output) ? double.NaN
            : models.IsComputed(output) ? Composed(output, designer.Data.SiteOf(position).X, Without)[output]
            : Without(output);

        double Without(int part) => models.HeldOut(position, part) ?? double.NaN;
    }

    /// <summary>The rows of the user's table, from 0, each with the outputs in it that are not believed.</summary>
    public ILookup<int, int> Doubted() => new Doubts(designer).ByRow;

    /// <inheritdoc cref="Plan.Importance"/>
    public Dictionary<string, double> ImportanceFor(int output)
    {
        return IsModelled(output) ? Importance.Of(MeanAt, run.Problem.Space, run.Domain, cancellationToken) : [];

        double MeanAt(double[] x) => models.ProcessOf(output)?.At(x).Mean ?? Expected(output, x)[output];
    }

    /// <summary>The standard deviation of one measurement of the objective. That of a formula is to first order in its parts.</summary>
    public double NoiseAt(double[]? x)
    {
        if (!models.IsComputed(0))
        {
            return Own(0);
        }

        if (x is null || !IsModelled(0))
        {
            return double.NaN;
        }

        var slopes = Expected(0, x).Gradient(0);
        return Vec.Norm([0, .. models.PartsOf(0).Select(part => slopes[x.Length + part] * Own(part))]);

        double Own(int output) =>
            run.Problem.Noise!.Deviation ?? (x is null ? null : models.ProcessOf(output)?.NoiseAt(x)) ?? double.NaN;
    }

    private bool IsModelled(int output) => designer.Outputs is not null && models.IsModelled(output);

    private Formulas.Values Expected(int output, double[] x) =>
        Composed(output, x, part => designer.Outputs!.Models[part].At(x).Value);

    private Formulas.Values Composed(int output, double[] x, Func<int, double> valueOfPart) =>
        formulas!.At(
            x,
            Vec.Of(models.Data.Count, k => models.PartsOf(output).Contains(k) ? valueOfPart(k) : double.NaN)
        );
}
