using Rmpss.Numerics;

namespace Rmpss.Models;

/// <summary>
/// Finds the most probable hyperparameters for a sample (Rasmussen and Williams, 2006, section 5.4.1). They are held as
/// scores, in deviations of the prior, to which the fit is about equally sensitive.
/// </summary>
internal sealed class Likelihood(TrainingSet sample, Prior prior)
{
    /// <summary>The longest step of a score. Longer ones tend to end where the sites have no covariance.</summary>
    private const double LongestStep = 2;

    /// <summary>A gain in log probability that is too small to change any choice.</summary>
    private const double LeastGain = 0.02;

    private const double Nudge = 1e-5;

    /// <summary>These change only the warped values and their errors, which are cheap enough to difference.</summary>
    private static readonly Hyperparameter[] OfWarpedValues =
    [
        Hyperparameter.Nugget,
        Hyperparameter.FarNugget,
        Hyperparameter.Noise,
        Hyperparameter.Power,
    ];

    public (double[] Scores, double Cost) Fit(double[] from, int iterations) =>
        Lbfgs.Minimise(At, from, iterations, LongestStep, LeastGain);

    /// <summary>The negative log posterior.</summary>
    public (double Value, Func<double[]> Gradient) At(double[] scores)
    {
        var theta = prior.ThetaOf(scores);
        var (warped, points) = (sample.WarpedUnder(theta), sample.PointsUnder(theta));
        var squares = GaussianProcess.SquaresOf(points);
        var (rows, factor) = new Kernel(theta).Among(points, squares, warped.Errors);
        if (factor is null)
        {
            return (double.PositiveInfinity, () => []);
        }

        var whitened = factor.Forward(warped.Values);
        var misfit = (Vec.Dot(whitened, whitened) + factor.LogDeterminant) / 2;
        return (misfit + warped.Cost + scores.Sum(Prior.Cost), Gradient);

        double[] Gradient()
        {
            var (weights, pulls, gradient) = (factor.Backward(whitened), factor.Inverse(), new double[theta.Length]);
            var byError = new double[points.Length];
            foreach (var (i, pull) in pulls.Index())
            {
                // The derivative by each entry of the lower triangle, which but for the diagonal stands for two.
                Vec.AddTo(pull, -weights[i], weights.AsSpan(0, i + 1));
                byError[i] = pull[i] /= 2;
                rows[i].AddGradient(pull, squares, gradient);
            }

            AddByScales(gradient.AsSpan((int)Hyperparameter.Scales), pulls, rows, points, squares);
            foreach (var k in OfWarpedValues)
            {
                var other = sample.WarpedUnder(Vec.Step(theta, Nudge, Vec.Unit(theta.Length, (int)k)));
                var change =
                    Vec.Dot(weights, Vec.Minus(other.Values, warped.Values))
                    + Vec.Dot(byError, Vec.Minus(other.Errors, warped.Errors));
                gradient[(int)k] = (change + other.Cost - warped.Cost) / Nudge;
            }

            return Vec.Of(theta.Length, k => gradient[k] * prior.Deviation(k) + Prior.CostSlope(scores[k]));
        }
    }

    /// <summary>A coordinate's scale acts through the points' products and squares. This overwrites the pulls.</summary>
    private static void AddByScales(
        Span<double> gradient,
        double[][] pulls,
        Kernel.Row[] rows,
        double[][] points,
        double[] squares
    )
    {
        var bySquare = new double[points.Length];
        foreach (var (i, pull) in pulls.Index())
        {
            for (var j = 0; j <= i; j++)
            {
                bySquare[i] += pull[j] * rows[i].BySquare(j, squares[j]);
                bySquare[j] += pull[j] * rows[i].BySquare(j, squares[i]);
                pull[j] *= rows[i].ByDot(j);
            }
        }

        foreach (var (i, point) in points.Index())
        {
            var mixed = Vec.Times(bySquare[i], point);
            Matrix.AddTo(mixed, pulls[i], points.AsSpan(0, i + 1));
            for (var k = 0; k < point.Length; k++)
            {
                gradient[k] += 2 * point[k] * mixed[k];
            }
        }
    }
}
